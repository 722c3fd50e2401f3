from pathlib import Path

import pytest

from scripts import fuzz, make_data

ON_STREETS = "steiner", "network", "graphml", "junctions", "stops", "matched"  # several files each
FOR_JOBS = "drill", "holes", "strokes", "features", "symbols"


@pytest.mark.parametrize("reader", fuzz.READERS)
def test_damaged_files_give_a_result_or_our_error(tmp_path, reader):
    inputs = 100 if reader in (*ON_STREETS, *FOR_JOBS) else 500
    assert fuzz.fuzz(reader, inputs, seed=1, folder=tmp_path) < inputs


def test_the_sample_instances_are_what_their_script_writes(tmp_path):
    make_data.main(tmp_path)
    data = Path(__file__).parents[2] / "data"
    assert len(list(tmp_path.iterdir())) == 10
    for path in tmp_path.iterdir():
        assert path.read_text() == (data / path.name).read_text()
