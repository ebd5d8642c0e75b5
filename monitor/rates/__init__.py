"""Discount curves."""
