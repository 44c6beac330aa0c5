"""The SLURM profile, against a real single-node SLURM."""

import re
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from projects import SNAKEFILE, Project, write_cohort

# This cluster has no accounting, and its jobs are too short for the usual patience.
WITHOUT_ACCOUNTING = [
    "--slurm-status-command=squeue",
    "--slurm-no-account",
    "--slurm-init-seconds-before-status-checks=2",
    "--seconds-between-status-checks=2",
]


def test_slurm_gives_the_tables_of_a_local_run(project, tmp_path):
    if not all(map(shutil.which, ["slurmctld", "slurmd", "sbatch", "munged", "ip"])):
        pytest.skip("needs SLURM and munge")
    if subprocess.run("unshare --net --mount true", shell=True, capture_output=True).returncode:
        pytest.skip("needs the right to enter private namespaces")
    project.run("tables")
    cluster = Project(tmp_path / "cluster")
    write_cohort(cluster.folder)

    profile = SNAKEFILE.parent / "workflow/profiles/slurm"
    snakemake = cluster.command("tables", "--workflow-profile", profile, *WITHOUT_ACCOUNTING)
    with TemporaryDirectory() as scratch:  # a socket's path must be short
        script = Path(__file__).with_name("with_slurm.sh")
        run = subprocess.run(
            ["unshare", "--net", "--mount", "sh", script, scratch, *snakemake],
            cwd=cluster.folder,
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stdout + run.stderr
        jobs = Path(scratch, "jobs.txt").read_text()

    assert cluster.tables() == project.tables()
    states = re.findall(r"JobState=(\w+)", jobs)
    assert set(states) == {"COMPLETED"}
    # Two views, the cohort, its account, two fits, and one group for the four result rules.
    assert len(states) == 7
