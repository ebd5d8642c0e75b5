"""What is particular to each kind of quote: its units, its checks and which of several to keep."""
