"""`clnmon daemon`: a small process that keeps the schedule, and starts each run as a process of its own."""
