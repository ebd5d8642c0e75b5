"""The socket and the web server."""

import errno
import ipaddress
import logging
import os
import socket
from wsgiref.types import WSGIApplication

import waitress

from monitor.errors import InputError, MonitorError


def listen(host: str, port: int, has_password: bool) -> socket.socket:
    """Without a password, only on an address that no other machine can reach."""
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
    except (socket.gaierror, UnicodeError):
        raise InputError(f"'{host}' is no address. Give one such as 127.0.0.1, without a port.") from None
    family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    if not has_password and not ipaddress.ip_address(address[0]).is_loopback:
        raise InputError(
            f"Other machines can reach {host}, so the dashboard needs a password. "
            "Set CLNMON_DASHBOARD__PASSWORD, or password under [dashboard] in clnmon.toml."
        )
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            message = f"Port {port} is in use, perhaps by another `clnmon serve`. Choose another with --port."
        else:
            message = f"Cannot listen on port {port} of {host}: {os.strerror(error.errno or 0)}."
        raise MonitorError(message) from None


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run_server(app: WSGIApplication, listener: socket.socket, path_prefix: str = "") -> None:
    """Until KeyboardInterrupt. Requests are answered with the prefix or without, as a proxy may strip it."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a request that waits its turn is no news
    waitress.serve(
        app, sockets=[listener], url_prefix=path_prefix, ident="clnmon", max_request_body_size=65536
    )
