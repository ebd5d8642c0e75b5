"""Files and web sources, turned into the native tables."""
