"""Splits, removal of values, confound regression and scaling."""
