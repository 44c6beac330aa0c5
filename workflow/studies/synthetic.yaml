# The synthetic experiments of Ferreira et al. (2022). A comment gives each one's number there.
protocol: paper
standardise: false
synthetic:
  n_subjects: 500
  n_variables: [50, 30]
  noise_precision: [5, 10]
  active: [[1, 1, 0, 1], [1, 1, 1, 0]]
model: {n_factors: 15, center: false}
experiments:
  complete: # 1, and the first comparison with CCA
    compare: [cca, probabilistic_cca, bayesian_cca]
  elements: &elements # 2a
    remove: [{view: X2, pattern: elements, fraction: 0.2}]
  elements_median: {<<: *elements, impute: median}
  rows: &rows # 2b
    remove: [{view: X1, pattern: rows, fraction: 0.2}]
  rows_median: {<<: *rows, impute: median}
  complete_k30: # supplement, 1a
    model: {n_factors: 30}
  wide: # supplement, 1b
    model: {n_factors: 30}
    synthetic: &wide {n_variables: [20000, 200]}
  tails: &tails # supplement, 2a
    remove: [{view: X2, pattern: tails, pooled: true}]
  tails_median: {<<: *tails, impute: median}
  both: &both # supplement, 2b
    remove: [{view: X1, pattern: rows, fraction: 0.1}, {view: X2, pattern: elements, fraction: 0.2}]
  both_median: {<<: *both, impute: median}
  wide_both: {<<: *both, synthetic: *wide} # supplement, 2c
  wide_both_median: {<<: *both, synthetic: *wide, impute: median}
  cca_elements: # the second comparison with CCA
    remove: [{view: X1, pattern: elements, fraction: 0.2}, {view: X2, pattern: elements, fraction: 0.4}]
    compare: [cca]
  cca_tails: # the third
    remove: [{view: X1, pattern: tails, pooled: true}, {view: X2, pattern: tails, pooled: true}]
    compare: [cca]
