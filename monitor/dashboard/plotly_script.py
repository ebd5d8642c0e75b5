"""Plotly's script, served from its Python package."""

import gzip
import re
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from flask import Response, request

_PACKAGE = distribution("plotly")  # not imported, as nothing else of it is needed
VERSION = _PACKAGE.version


@cache
def _script(compressed: bool) -> bytes:
    script = Path(str(_PACKAGE.locate_file("plotly/package_data/plotly.min.js"))).read_bytes()
    return gzip.compress(script, 4) if compressed else script


@cache
def map_style_ids() -> list[str]:
    """Unless a page has elements with these ids, Plotly injects styles for maps, which our policy blocks."""
    return [found.decode() for found in re.findall(rb'getElementById\("([0-9a-f]{64})"\)', _script(False))]


def plotly() -> Response:
    compressed = request.accept_encodings["gzip"] > 0
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    headers |= {"Content-Encoding": "gzip"} if compressed else {}
    return Response(_script(compressed), headers=headers, mimetype="text/javascript")
