"""Read-only pages over the views."""
