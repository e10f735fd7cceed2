"""From estimators to predictions: the only layer that knows other libraries."""
