"""How names default together: correlations and Gaussian copulas."""
