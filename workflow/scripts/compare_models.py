from pathlib import Path

from gfa.study.cohort import read_description
from gfa.study.compare import compare_models
from gfa.study.job import job

with job(snakemake.log[0]):
    compare_models(
        Path(snakemake.input.cohort),
        snakemake.params.recipe,
        snakemake.params.comparison,
        read_description(Path(snakemake.input.blocks)),
        Path(snakemake.output.table),
        Path(snakemake.output.scores),
    )
