"""Runs a study: reads its inputs through the store, calls it, and presents the result."""
