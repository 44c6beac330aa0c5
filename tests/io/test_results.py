import numpy as np
import pandas as pd
from hypothesis import example, given
from hypothesis import strategies as st

from gfa.io.results import read_tsv, write_tsv

TEXTS = st.text("ab01.NA=+-@'\"\t\r\n ,é\ufeff", min_size=1, max_size=6)


def test_the_written_text(tmp_path):
    frame = pd.DataFrame(
        {"variable": ["=1+1", "a\tb"], "@x": [-1 / 3, np.nan], "ok": [True, False], "n": [-1, 2]}
    )
    write_tsv(frame, tmp_path / "t.tsv")
    lines = ["variable\t'@x\tok\tn", "'=1+1\t-0.33333333\ttrue\t-1", '"a\tb"\t\tfalse\t2']
    assert (tmp_path / "t.tsv").read_text().splitlines() == lines
    pd.testing.assert_frame_equal(read_tsv(tmp_path / "t.tsv"), frame)


@given(st.lists(TEXTS, min_size=1, max_size=4), TEXTS)
@example(["NA", "001", "true"], "-")
def test_any_text_survives(tmp_path_factory, texts, name):
    path = tmp_path_factory.getbasetemp() / "round_trip.tsv"
    for columns in ({name: texts, "variable": texts}, {name: texts}):
        write_tsv(pd.DataFrame(columns), path)
        assert read_tsv(path, text=[name]).to_dict("list") == columns


def test_a_table_without_rows_keeps_its_columns(tmp_path):
    write_tsv(pd.DataFrame({"factor": [], "kind": []}), tmp_path / "t.tsv")
    assert read_tsv(tmp_path / "t.tsv").to_dict("list") == {"factor": [], "kind": []}
