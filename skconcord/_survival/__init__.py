"""Rows in time order, risk sets, survival curves, and weights against censoring."""
