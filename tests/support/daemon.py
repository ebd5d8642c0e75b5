"""A real `clnmon daemon`, followed through its log."""

import json
import queue
import signal
import subprocess
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def times_from_now(*seconds):
    """The environment of a schedule that fires that many seconds from now."""
    now = datetime.now(UTC)
    at = ",".join(f"{now + timedelta(seconds=each):%H:%M:%S}" for each in seconds)
    return {"CLNMON_SCHEDULE__AT": at, "CLNMON_SCHEDULE__TIMEZONE": "UTC"}


class Daemon:
    """Use it in a `with` block. Unless `clnmon` has a schedule, the next run is half a day away."""

    def __init__(self, clnmon, arguments=("daemon",)):
        if "CLNMON_SCHEDULE__AT" not in clnmon.env:
            clnmon.env |= times_from_now(12 * 3600)
        self.process = clnmon.start(*arguments, stdout=subprocess.DEVNULL)
        self.log, self._entries = [], queue.Queue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def _read(self):
        with self.process.stderr as lines:
            for line in lines:
                self.log.append(line)
                self._entries.put(json.loads(line) if line.startswith("{") else {"message": line})
        self._entries.put(None)

    def wait_for(self, event, seconds=60, **fields):
        """The next entry of the log with that event and those fields."""
        deadline = datetime.now(UTC) + timedelta(seconds=seconds)
        while True:
            try:
                entry = self._entries.get(timeout=max((deadline - datetime.now(UTC)).total_seconds(), 0))
            except queue.Empty:
                entry = None
            assert entry is not None, f"no {event} {fields} in:\n{''.join(self.log[-40:])}"
            if ({"event": event} | fields).items() <= entry.items():
                return entry

    def terminate(self):
        """The exit status after SIGTERM, which must come within ten seconds."""
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(10)

    def kill(self):
        """kill -9 the daemon alone. Its children share its log, whose end shows that they are gone."""
        self.process.kill()
        self.process.wait()
        self._reader.join(10)
        assert not self._reader.is_alive(), "a process outlived the daemon"


@contextmanager
def web_server(body=""):
    """Answers with `body` while `.answering` is set, and hangs otherwise. `.calls` queues the paths."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.calls.put(self.path)
            server.answering.wait()
            self.send_response(server.status)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.answering, server.status = queue.Queue(), threading.Event(), 200
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.handle_error = lambda *_: None  # a killed caller is no error here
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.answering.set()
            server.shutdown()
