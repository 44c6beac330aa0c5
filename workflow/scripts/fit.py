from pathlib import Path

from gfa.study.fit import run_fit
from gfa.study.job import job
from gfa.study.trial import FitName, Trial

with job(snakemake.log[0]):
    model, summary = Path(snakemake.output.model), Path(snakemake.output.summary)
    trial = Trial.open(Path(snakemake.input.cohort), snakemake.params.recipe, FitName.of(model))
    run_fit(trial, snakemake.params.model, snakemake.threads, model, summary)
