"""Figures and brain surfaces."""
