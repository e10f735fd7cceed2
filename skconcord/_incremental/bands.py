"""The path by which pickles of version 0.1.0 name a resampled curve."""

from skconcord._inference.bands import ResampledCurve

Uncertainty = ResampledCurve
