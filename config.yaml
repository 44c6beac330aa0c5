# The studies to build. docs/configuration.md lists every setting, and examples/ has whole studies.
run: [synthetic, demo]
results: results
seed: 0
