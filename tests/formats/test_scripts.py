from pathlib import Path

import pytest

from scripts import fuzz, make_data


@pytest.mark.parametrize("reader", fuzz.READERS)
def test_damaged_files_give_a_result_or_our_error(tmp_path, reader):
    assert fuzz.fuzz(reader, 500, seed=1, folder=tmp_path) < 500


def test_the_sample_instances_are_what_their_script_writes(tmp_path):
    make_data.main(tmp_path)
    data = Path(__file__).parents[2] / "data"
    assert len(list(tmp_path.iterdir())) == 6
    for path in tmp_path.iterdir():
        assert path.read_text() == (data / path.name).read_text()
