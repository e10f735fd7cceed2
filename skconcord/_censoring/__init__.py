"""Risk sets, censoring curves and the influence of estimating them."""
