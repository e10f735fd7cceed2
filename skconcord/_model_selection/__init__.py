"""Splitters, the resubstitution guard, cross-validation and optimism."""
