from pathlib import Path

from gfa.io.model_file import read_model
from gfa.study.job import job
from gfa.study.select import selected_fit
from gfa.study.tabulate import tabulate_model
from gfa.study.trial import Trial

with job(snakemake.log[0]):
    trial = Trial.open(
        Path(snakemake.input.cohort),
        snakemake.params.recipe,
        selected_fit(Path(snakemake.input.runs)),
    )
    tabulate_model(
        read_model(Path(snakemake.input.model)), trial, Path(snakemake.output.scores).parent
    )
