"""The iTraxx and CDX indices: their families, and the quotes that serve one series."""
