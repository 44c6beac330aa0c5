"""Families and sites: who stays together in a split, and who may swap in a permutation."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gfa.io.atomic import write_text
from gfa.io.tables import read_mixed
from gfa.study.cohort import read_description
from gfa.study.subject_tables import align
from gfa.study.views import table_options


def read_families(section: Mapping[str, Any] | None, subjects: Sequence[str]) -> pd.DataFrame:
    """The columns "column", or "mother", "father" and perhaps "zygosity"; none without families."""
    keys = ("column", "mother", "father", "zygosity")
    return _read_labels(section, keys, subjects, "families", "they count as having no relatives")


def store_blocks(section: Mapping[str, Any] | None, cohort_file: Path, out: Path) -> None:
    """Write each subject's block, or null without blocks."""
    labels = None
    if section:
        subjects = read_description(cohort_file)["subjects"]
        table = _read_labels(section, ["column"], subjects, "blocks", "they form one block")
        labels = table["column"].tolist()
    write_text(out, json.dumps(labels))


def _read_labels(
    section: Mapping[str, Any] | None,
    keys: Sequence[str],
    subjects: Sequence[str],
    setting: str,
    if_absent: str,
) -> pd.DataFrame:
    if not section:
        return pd.DataFrame(index=range(len(subjects)))
    options = {"setting": setting, "as_text": True, **table_options(section)}
    columns = {
        key: read_mixed(section["table"], columns=[section[key]], **options).iloc[:, 0]
        for key in keys
        if key in section
    }
    return align(pd.DataFrame(columns), subjects, section["table"], if_absent)
