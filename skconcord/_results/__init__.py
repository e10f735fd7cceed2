"""Frozen numbers that print."""
