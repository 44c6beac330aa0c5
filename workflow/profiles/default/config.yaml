# Snakemake uses this profile unless another is named.
rerun-incomplete: true
