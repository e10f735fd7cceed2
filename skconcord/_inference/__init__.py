"""All that makes a covariance, an interval, a band or a p-value, on plain arrays."""
