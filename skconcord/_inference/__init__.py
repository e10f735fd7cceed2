"""Paired comparisons on data that no model has seen."""
