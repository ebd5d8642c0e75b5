"""`clnmon.toml` and its environment variables: one module for each group of sections."""
