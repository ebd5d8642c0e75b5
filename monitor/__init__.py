"""Valuation and monitoring of credit-linked notes and bonds."""
