import pytest
from projects import Project, write_cohort


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path / "my project")
    write_cohort(project.folder)
    return project
