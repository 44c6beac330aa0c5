from pathlib import Path

import pytest
from projects import CONFIG, write_cohort

from gfa.study.assemble import assemble_cohort
from gfa.study.config import load_project, merge
from gfa.study.views import store_view


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the tiny cohort's files."""
    write_cohort(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def load(folder):
    """The tiny study, with some settings changed."""

    def load(**settings):
        return load_project(merge(CONFIG, {"studies": {"cohort": settings}})).studies["cohort"]

    return load


@pytest.fixture
def ingest(load):
    """Run the first stages in this process. Returns the study and its cohort's file."""

    def ingest(**settings):
        study = load(**settings)
        views = dict(zip(study.views, study.stored_views(), strict=True))
        for name, path in views.items():
            store_view(study.view_source(name), name, path)
        cohort_file = Path(study.work / "cohort.json")
        assemble_cohort(views, study.confound_source, study.families, cohort_file)
        return study, cohort_file

    return ingest
