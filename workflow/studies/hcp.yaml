# The HCP experiments of Ferreira et al. (2022). A comment gives each one's number there.
protocol: paper
hcp: {}
confounds: {inverse_normal: true, squares: true}
model: {n_factors: 80}
cca: {}
experiments:
  complete: {} # 1
  elements: # 2a
    remove: [{view: behaviour, pattern: elements, fraction: 0.2}]
  rows: # 2b
    remove: [{view: brain, pattern: rows, fraction: 0.2}]
