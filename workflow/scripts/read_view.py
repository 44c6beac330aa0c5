from pathlib import Path

from gfa.study.job import job
from gfa.study.views import store_view

with job(snakemake.log[0]):
    store_view(snakemake.params.source, snakemake.wildcards.view, Path(snakemake.output[0]))
