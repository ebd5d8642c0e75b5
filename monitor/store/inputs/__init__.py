"""Imported data: storing it, and reading it back for a valuation."""
