"""CDS quotes: converted to par spreads, checked, and laid out by day."""
