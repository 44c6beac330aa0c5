"""The stages of a study, one module a stage. The workflow's scripts call these."""
