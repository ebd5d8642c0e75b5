"""Makes a request to stop unwind the process, as Ctrl-C does."""

import os
import signal
import threading

_DEADLINE_SECONDS = 8.0


def interrupt_on_signals() -> None:
    """SIGTERM and SIGINT raise KeyboardInterrupt, once. The process ends soon after, whatever it is doing."""

    def interrupt(*_: object) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_IGN)
        deadline = threading.Timer(_DEADLINE_SECONDS, os._exit, [0])
        deadline.daemon = True
        deadline.start()
        raise KeyboardInterrupt

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, interrupt)
