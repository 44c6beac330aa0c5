"""Variational inference: arrays in, arrays out, with no files, names or plots."""
