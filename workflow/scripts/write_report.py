from pathlib import Path

from gfa.report.page import write_report
from gfa.study.job import job

with job(snakemake.log[0]):
    notes = list(map(Path, snakemake.input.notes))
    write_report(snakemake.params.outline, notes, Path(snakemake.output[0]))
