from pathlib import Path

from gfa.io.model_file import read_model
from gfa.study.apply import apply_model
from gfa.study.job import job

with job(snakemake.log[0]):
    apply_model(
        read_model(Path(snakemake.input.model)),
        snakemake.params.new,
        f"apply.{snakemake.wildcards.name}",
        snakemake.params.simulated,
        Path(snakemake.output[0]),
    )
