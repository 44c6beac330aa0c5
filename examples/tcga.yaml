# Three molecular views of 220 breast tumours, 70 of which have no protein view.
# The tables are mixOmics' breast.TCGA, saved as CSV in data/breast_tcga.
studies:
  tcga:
    views:
      mrna: {table: data/breast_tcga/mrna.csv}
      mirna: {table: data/breast_tcga/mirna.csv}
      protein: {table: data/breast_tcga/protein.csv}
    model: {n_factors: 60}
    experiments:
      complete: {}
      scattered: {remove: [{view: mirna, pattern: elements, fraction: 0.2}]}
