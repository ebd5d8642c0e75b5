"""The simulated market of `clnmon demo`."""
