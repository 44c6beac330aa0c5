"""The figures and tables of the paper's synthetic study."""
