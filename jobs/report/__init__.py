"""Gathers the price verification pack from a home."""
