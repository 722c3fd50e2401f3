"""Reading an instance as an earlier run did, to check its proof or to go on from it."""

from dataclasses import replace
from typing import Any

from dpcutfinder.formats.instances import as_instance, at_scale
from dpcutfinder.formats.scales import Recorded, Scale, auto_scale, is_stated
from dpcutfinder.model.instance import Instance


def wished_scale(source: Any, scale: Scale) -> Scale:
    """The caller's scale, whether it was given now or when an `Instance` was made."""
    if is_stated(scale) or not (isinstance(source, Instance) and source.scale_given):
        return scale
    return "auto" if source.rounding == "chosen" else source.scale


def as_recorded(source: Any, wish: Scale, scale: float, unscaled: bool, **how: Any) -> Instance:
    """With its proof at this scale, unless the wish rules that out.

    `unscaled` says that the run reported its lengths at the scale 1 all the same.
    """
    if is_stated(wish) and wish not in ("auto", scale, 1 if unscaled else scale):
        return at_scale(source, wish, **how)
    if isinstance(source, Instance) and source.proof_scale == scale:
        instance = as_instance(source, **how).as_proved
    else:
        instance = at_scale(source, Recorded(scale), **how)
    if wish == "auto" and scale < auto_scale(instance):
        return at_scale(instance, wish)
    if unscaled and scale > 1 and wish != scale:
        return replace(instance, scale=1.0, proof_scale=scale, rounding="chosen")
    if instance.rounding == "chosen":  # an `Instance` that was given
        return replace(instance, proof_scale=None, rounding="fixed")
    return instance
