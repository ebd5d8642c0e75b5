"""Who may ask, and what a browser may do with the answer."""

import hmac
import ipaddress
from dataclasses import dataclass, field
from hashlib import sha256
from urllib.parse import SplitResult, urlsplit

from flask import Request, Response

# Plotly makes an empty style element and fills it through the CSS object model. This is the hash of nothing.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY_STYLE}; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
}


@dataclass(frozen=True)
class Access:
    """`host` is where the server listens, and `base_url` where its readers reach it."""

    password: str = field(default="", repr=False)
    host: str = "127.0.0.1"
    base_url: str | None = None

    @property
    def path_prefix(self) -> str:
        return _split(self.base_url or "").path.rstrip("/")

    def admits(self, request: Request) -> bool:
        """Any user name will do."""
        if not self.password:
            return True
        given = request.authorization
        offered = (given.password or "") if given and given.type == "basic" else ""
        return hmac.compare_digest(_digest(offered), _digest(self.password))

    def refusal(self, request: Request, is_public: bool) -> Response | None:
        # A web page can point its own name at 127.0.0.1, and would then be allowed to read our answers.
        if not self.password and not self._is_own_name(request.headers.get("Host", "localhost")):
            return _refuse(400, "The dashboard does not go by that host name. Set base_url, or a password.")
        if not (is_public or self.admits(request)):
            challenge = {"WWW-Authenticate": 'Basic realm="cln-monitor", charset="UTF-8"'}
            return _refuse(401, "The dashboard needs its password. Any user name will do.", challenge)
        if request.method not in ("GET", "HEAD"):
            return _refuse(405, "The dashboard is read-only.", {"Allow": "GET, HEAD"})
        return None

    def _is_own_name(self, header: str) -> bool:
        name = _split(f"//{header}").hostname or ""
        try:
            if ipaddress.ip_address(name).is_loopback:
                return True
        except ValueError:
            pass
        return name in ("localhost", self.host.lower(), _split(self.base_url or "").hostname)


def _split(url: str) -> SplitResult:
    try:
        return urlsplit(url if "//" in url else f"//{url}")
    except ValueError:
        return urlsplit("")


def _digest(text: str) -> bytes:
    """Of one length, so that the comparison's time does not give away the password's."""
    return sha256(text.encode(errors="surrogatepass")).digest()


def _refuse(status: int, reason: str, headers: dict[str, str] | None = None) -> Response:
    return Response(f"{reason}\n", status, headers, mimetype="text/plain")
