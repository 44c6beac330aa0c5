# A small simulated download, analysed as hcp.yaml says but for these settings.
hcp:
  dimension: 50
  simulate: {n_subjects: 400, n_background: 5}
model: {n_factors: 20}
cca: {n_components: 30}
