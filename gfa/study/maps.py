"""Brain maps of the factors or modes in a table of loadings."""

from pathlib import Path

import pandas as pd

from gfa.analysis.nodes import node_strengths
from gfa.inference.columns import summarise
from gfa.inference.workers import Workers
from gfa.io.atlas import read_atlas
from gfa.io.edges import count_nodes
from gfa.io.results import read_tsv, write_tsv
from gfa.study.cohort import Cohort


def write_node_table(
    cohort: Cohort, view: str, atlas_file: Path, loadings: Path, out: Path
) -> None:
    table = read_tsv(loadings)
    edges = table[table["view"] == view].drop(columns=["view", "variable"])
    raw_means = summarise(cohort.matrix(view), Workers()).mean
    strengths = node_strengths(edges.to_numpy(dtype=float), raw_means)
    nodes = read_atlas(atlas_file, count_nodes(len(edges))).node_table()
    write_tsv(pd.concat([nodes, pd.DataFrame(strengths.T, columns=edges.columns)], axis=1), out)


def read_strengths(node_table: Path) -> pd.DataFrame:
    """Nodes × factors or modes."""
    return read_tsv(node_table).filter(regex=r"^[FM]\d+$")


def write_map_file(node_table: Path, atlas_file: Path, simulated: bool, out: Path) -> None:
    strengths = read_strengths(node_table)
    names = [f"{name} (simulated)" if simulated else name for name in strengths.columns]
    read_atlas(atlas_file, len(strengths)).write_maps(out, strengths.to_numpy(dtype=float).T, names)
