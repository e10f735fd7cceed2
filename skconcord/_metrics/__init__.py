"""One small class for each metric, and what they all do: score, evaluate, act as scorers."""
