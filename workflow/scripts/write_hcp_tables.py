from pathlib import Path

from gfa.paper.hcp.tables import make_tables
from gfa.study.job import job
from gfa.study.results import Results

with job(snakemake.log[0]):
    paper = Path(snakemake.output[0]).parent
    for name, table in make_tables(Results(paper.parent)).items():
        table.write(paper / name, snakemake.params.simulated)
