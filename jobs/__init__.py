"""What runs: the daily steps, the daemon and the command line."""

import monitor  # noqa: F401 - it serves the released paths of both packages
