from pathlib import Path

from gfa.study.cca import run_cca
from gfa.study.cohort import open_cohort, read_description
from gfa.study.job import job

with job(snakemake.log[0]):
    run_cca(
        open_cohort(Path(snakemake.input.cohort)),
        snakemake.params.cca,
        read_description(Path(snakemake.input.blocks)),
        Path(snakemake.output.modes).parent,
    )
