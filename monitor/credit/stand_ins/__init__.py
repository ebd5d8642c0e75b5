"""Quotes made for names that have none: from their peers, from an index, or from their members."""
