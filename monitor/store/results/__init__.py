"""Derived data: writing it, reading it, and knowing what is still to derive."""
