"""What runs: the daily steps, the daemon and the command line."""
