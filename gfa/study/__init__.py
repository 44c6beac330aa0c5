"""The stages of the workflow, from files to files.

`config`, `plan`, `schema`, `sources` and `resources` are read at every start of Snakemake, so they
import nothing slow.
"""
