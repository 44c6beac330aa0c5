"""Fill in the report's template."""

import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from gfa.io.atomic import write_text
from gfa.report.methods import methods_paragraph
from gfa.report.pictures import Pictures
from gfa.report.sections import Sections, records
from gfa.study.cohort import open_cohort, read_description
from gfa.study.results import Results

TEMPLATE, STYLE = Path(__file__).with_name("page.jinja"), Path(__file__).with_name("page.css")
PACKAGES = ("gfa-pipeline", "snakemake", "numpy", "scipy", "pandas", "nibabel", "nilearn")


def write_report(outline: Mapping[str, Any], download_notes: Sequence[Path], out: Path) -> None:
    """`outline` is `gfa.study.plan.Study.outline`."""
    results, pictures = Results(out.parent), Pictures(outline["simulated"])
    cohort = open_cohort(results.cohort_file, **outline["draw"])
    downloads = list(map(read_description, download_notes))
    # For a download, its own files are the inputs, and not those that it was converted to.
    sources = downloads or [read_description(results.cohort_file)]
    sections = Sections(results, outline, pictures)

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["number"] = _number
    page = environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        style=STYLE.read_text(encoding="utf-8"),
        study=outline["name"],
        simulated=outline["simulated"],
        views=list(outline["views"]),
        n_subjects=len(cohort.subjects),
        notes=[note for download in downloads for note in download["notes"]],
        account=records(results.table("account")),
        missingness=pictures.missingness(cohort),
        experiments=list(map(sections.experiment, outline["experiments"])),
        cca=sections.cca(),
        methods=methods_paragraph(outline, cohort, outline["has_blocks"]),
        versions={"Python": platform.python_version()} | {name: version(name) for name in PACKAGES},
        inputs=[entry for source in sources for entry in source["inputs"]],
    )
    write_text(out, page)


def _number(value: float | None, layout: str = ".2f") -> str:
    return "–" if value is None else format(value, layout).replace("-", "−")
