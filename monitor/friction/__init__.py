"""The rolling regression and episode detection."""
