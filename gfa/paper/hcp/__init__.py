"""The figures and tables of the paper's HCP study."""
