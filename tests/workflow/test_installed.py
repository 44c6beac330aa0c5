"""The wheel, built from the sdist and installed away from the checkout; and the module."""

import os
import shutil
import subprocess
import sys

from projects import SNAKEFILE

NOT_SOURCES = shutil.ignore_patterns(".*", "build", "data", "results", "*.so", "*.egg-info")


def test_the_wheel_runs_a_study_in_the_current_folder(project, tmp_path):
    source, installed = tmp_path / "source", tmp_path / "installed here"
    shutil.copytree(SNAKEFILE.parent, source, symlinks=True, ignore=NOT_SOURCES)
    build = [sys.executable, "-m", "build", "--outdir", tmp_path, source]
    subprocess.run(build, check=True)
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", installed]
    subprocess.run([*install, *tmp_path.glob("*.whl")], check=True)
    shutil.rmtree(source)

    run = subprocess.run(
        [sys.executable, installed / "bin/gfa", "run", "--cores", "2"],
        cwd=project.folder,
        env=os.environ | {"PYTHONPATH": str(installed)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    assert str(installed / "gfa/pipeline/profiles/default") in run.stderr
    assert "shared" in set(project.table("complete/factors")["kind"])
    assert "<h1>cohort</h1>" in (project.folder / "results/cohort/report.html").read_text()


def test_the_manuals_module_runs_inside_another_workflow(project):
    manual = (SNAKEFILE.parent / "docs/install.md").read_text()
    (project.folder / "Snakefile").write_text(manual.split("```snakemake\n")[1].split("```")[0])
    command = [sys.executable, "-m", "snakemake", "gfa_tables", "--cores", "2"]
    run = subprocess.run(command, cwd=project.folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "shared" in set(project.table("complete/factors")["kind"])
