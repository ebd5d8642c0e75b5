"""Loads new data: files, the inbox and web sources."""
