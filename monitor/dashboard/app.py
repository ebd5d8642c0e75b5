"""The Flask application: its routes, static files and error pages."""

import mimetypes

from flask import Flask, Response, render_template, request
from flask.typing import RouteCallable
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException
from werkzeug.routing import BaseConverter

from monitor.dashboard import links, plotly_script, wording
from monitor.dashboard.access import HEADERS, Access
from monitor.dashboard.backend import Backend, NoSchemaError
from monitor.dashboard.pages import entity, note, operations, overview, probes
from monitor.errors import InputError, MonitorError
from monitor.store.operations.write_guard import forbid_writes

# Windows takes these from its registry, where other programs change them, and `nosniff` then blocks the file.
_FILE_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_PUBLIC = ("static", "plotly", "healthz")
_ROUTES: dict[str, RouteCallable] = {
    "/": overview.overview,
    "/notes/<text:note_id>": note.note,
    "/entities": entity.entities,
    "/entities/<text:name>": entity.entity,
    "/operations": operations.operations,
    "/healthz": probes.healthz,
    "/metrics": probes.metrics,
    "/static/plotly.min.js": plotly_script.plotly,
}


class _AnyText(BaseConverter):
    regex = r"[\s\S]*"
    part_isolating = False


def create_app(backend: Backend, access: Access) -> Flask:
    forbid_writes(backend.database)
    for ending, file_type in _FILE_TYPES.items():
        mimetypes.add_type(file_type, ending)
    app = Flask(__name__)
    app.extensions.update(backend=backend, access=access)
    app.url_map.converters["text"] = _AnyText
    app.url_map.merge_slashes = False
    for rule, page in _ROUTES.items():
        app.add_url_rule(rule, view_func=page)

    templates = app.jinja_env
    templates.undefined, templates.trim_blocks, templates.lstrip_blocks = StrictUndefined, True, True
    templates.filters.update(wording.FILTERS)
    templates.globals.update(
        links=links, simulated=backend.simulated, version=backend.version, plotly=plotly_script
    )
    app.before_request(lambda: access.refusal(request, request.endpoint in _PUBLIC))
    app.after_request(_add_headers)
    app.register_error_handler(HTTPException, _explain_status)
    app.register_error_handler(MonitorError, _explain_failure)
    return app


def _add_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _explain_status(error: HTTPException) -> tuple[str, int]:
    status = error.code or 500
    message = {
        404: "There is no page at this address.",
        500: "This page failed. The log of `clnmon serve` has the cause.",
    }.get(status, error.description)
    return render_template("problem.html", title=error.name.capitalize(), message=message), status


def _explain_failure(error: MonitorError) -> tuple[str, int]:
    if isinstance(error, NoSchemaError):
        title, status = "Nothing here yet", 200
    elif isinstance(error, InputError):
        title, status = "That cannot be shown", 400
    else:
        title, status = "The database cannot be read", 503
    return render_template("problem.html", title=title, message=str(error)), status
