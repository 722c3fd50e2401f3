"""XML, with no entities of its own and nothing fetched from elsewhere."""

from typing import TYPE_CHECKING

from dpcutfinder.formats.text.source import fault

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def parse_xml(text: str, source: str) -> "Element":
    """The root, with the namespaces taken off all tags."""
    from defusedxml import DefusedXmlException, ElementTree

    skipped = len(text) - len(text := text.lstrip())
    try:
        root: Element = ElementTree.fromstring(text, forbid_dtd=False, forbid_entities=True)
    except DefusedXmlException:
        cause = "this XML defines entities, which could unfold without limit; remove its DOCTYPE"
        raise fault(source, cause) from None
    except ElementTree.ParseError as error:
        cause = f"this is not valid XML: {str(error).partition(':')[0]}"
        raise fault(source, cause, None if skipped else error.position[0]) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def text_in(element: "Element", path: str) -> str:
    return (element.findtext(path) or "").strip()
