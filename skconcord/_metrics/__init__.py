"""The metric objects, their use as scorers, and their results."""
