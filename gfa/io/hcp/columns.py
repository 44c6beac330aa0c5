"""The columns of HCP's subject tables that the paper uses."""

import csv
from importlib.resources import files

RECON = "fMRI_3T_ReconVrs"
MOTION = "head_motion"  # in neither table
VOLUMES = ("FS_BrainSeg_Vol", "FS_IntraCranial_Vol")
OPEN_CONFOUNDS = (RECON, *VOLUMES)
CONFOUNDS = (RECON, MOTION, "Weight", "Height", "BPSystolic", "BPDiastolic", "HbA1C", *VOLUMES)
PARENTS = ("Mother_ID", "Father_ID")
ZYGOSITY = ("ZygosityGT", "ZygositySR")  # by genotype, and as the subject reported it

# How other exports spell a column.
ALIASES = {"ASR_Anxd_Pct": "ASR_Anxd_T", "FS_IntraCranial_Vol": "FS_InterCranial_Vol"}


def measure_access() -> dict[str, str]:
    """The 145 measures, each "open" or "restricted"."""
    lines = (files("gfa.io.hcp") / "measures.tsv").read_text(encoding="utf-8").splitlines()
    return {row["measure"]: row["access"] for row in csv.DictReader(lines, delimiter="\t")}
