"""Living beside other libraries. Each test takes a fresh process, as their state is global."""

import subprocess
import sys

import pytest

from tests.support import DATA

_MODELS = """
import sys, highspy, numpy, dpcutfinder

def ours():
    huge = numpy.random.default_rng(0).integers(0, 10**11, (20, 2))  # only HiGHS takes these
    assert dpcutfinder.solve(huge, backend="highs", exact=True).status == "optimal"
    assert "dpcutfinder.backends.highs" in sys.modules

def theirs(threads):
    model = highspy.Highs()
    model.setOptionValue("threads", threads)
    model.maximize(model.addVariable(0, 3))
    assert model.getObjectiveValue() == 3
"""


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, cwd=DATA.parent)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize(
    "calls", ["ours(); theirs(1); ours()", "ours(); theirs(3)", "theirs(3); ours(); theirs(3)"]
)
def test_the_users_highs_model_chooses_its_threads_in_either_order(calls):
    python(_MODELS + calls)


def test_a_plain_run_imports_no_library_that_it_does_not_need():
    python(
        "import sys, dpcutfinder\n"
        "dpcutfinder.solve('data/towns.csv', backend='highs')\n"
        "assert not {'tsplib95', 'networkx', 'pandas', 'matplotlib'} & sys.modules.keys()"
    )
