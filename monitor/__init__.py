"""Valuation and monitoring of credit-linked notes and bonds."""

from monitor.compat.finder import install as _serve_released_names

_serve_released_names()
