"""Simulation studies of skconcord's intervals and tests. Run ``python -m validation``."""
