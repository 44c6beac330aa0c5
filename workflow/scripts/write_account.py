from pathlib import Path

from gfa.study.account import write_account
from gfa.study.cohort import open_cohort
from gfa.study.job import job

with job(snakemake.log[0]):
    cohort_file = Path(snakemake.input.cohort)
    write_account(
        open_cohort(cohort_file, **snakemake.params.draw),
        cohort_file,
        list(map(Path, snakemake.input.notes)),
        snakemake.params.screens,
        snakemake.params.simulated,
        Path(snakemake.output[0]),
    )
