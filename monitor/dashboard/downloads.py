"""Tables as CSV files."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from flask import Response, request

from monitor.dashboard.backend import backend
from monitor.exports import Rows, csv_text


def wants_csv() -> bool:
    return request.args.get("format") == "csv"


def csv_download(name: str, columns: Sequence[str], rows: Rows) -> Response:
    ascii_name = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    stem = "-".join(re.findall(r"[A-Za-z0-9]+", ascii_name))[:80]
    if backend().simulated:
        stem, columns, rows = f"simulated-{stem}", [*columns, "simulated"], ([*row, True] for row in rows)
    text = csv_text(columns, rows)
    content = text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to read UTF-8
    headers = {"Content-Disposition": f'attachment; filename="clnmon-{stem}.csv"'}
    return Response(content, headers=headers, mimetype="text/csv")


def history_download(name: str, days: Sequence[Mapping[str, Any]]) -> Response:
    return csv_download(name, list(days[0]) if days else ["date"], (list(row.values()) for row in days))
