"""Compiled ranking and pair sums on plain arrays."""
