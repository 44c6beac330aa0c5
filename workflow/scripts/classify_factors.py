from pathlib import Path

from gfa.study.classify import classify_factors
from gfa.study.cohort import read_description
from gfa.study.job import job
from gfa.study.select import selected_fit
from gfa.study.trial import Trial

with job(snakemake.log[0]):
    trial = Trial.open(
        Path(snakemake.input.cohort),
        snakemake.params.recipe,
        selected_fit(Path(snakemake.input.runs)),
    )
    classify_factors(
        trial,
        list(map(Path, snakemake.input.fits)),
        read_description(Path(snakemake.input.blocks)),
        snakemake.params.classification,
        Path(snakemake.output.factors).parent,
    )
