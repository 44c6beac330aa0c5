"""The figures and tables of Ferreira et al. (2022), and the comparison with its numbers."""
