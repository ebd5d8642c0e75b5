"""One line for each event on standard error, as JSON or as text. `extra=` adds fields."""

import json
import logging
import re
import sys
from datetime import UTC, datetime
from typing import Any

_BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "asctime"}
_SECRETS = re.compile(r"(://[^\s:/@]*:)\S+(?=@)|((?:password|token|api_?key)=)[^\s&'\"]+", re.IGNORECASE)


def without_secrets(text: str) -> str:
    """`text` with the passwords and keys of any URL hidden."""
    return _SECRETS.sub(lambda found: f"{found[1] or found[2]}***", text)


class _Lines(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        level, message = record.levelname.lower(), without_secrets(record.getMessage())
        fields: dict[str, Any] = {key: value for key, value in vars(record).items() if key not in _BUILT_IN}
        trace = without_secrets(self.formatException(record.exc_info)) if record.exc_info else None
        if self.as_json:
            entry = {"time": time, "level": level, "message": message, **fields}
            return json.dumps(entry | ({"traceback": trace} if trace else {}), default=str)
        line = " ".join([time, f"{level:7}", message, *(f"{key}={value}" for key, value in fields.items())])
        line = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)
        return f"{line}\n{trace}" if trace else line


def start_logging(format: str, level: str) -> None:
    as_json = format == "json" or (format == "auto" and not sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(_Lines(as_json))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    for package in ("jobs", "monitor"):
        logging.getLogger(package).setLevel(level.upper())
