"""Simulated data with known factors."""
