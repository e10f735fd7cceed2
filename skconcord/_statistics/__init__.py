"""The formulas: each metric on checked rows, its influence values and its variance."""
