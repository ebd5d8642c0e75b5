"""Gets the access token with which the mail server is entered (RFC 6749, sections 4.4 and 6)."""

import hashlib
import json
import logging
import os
import ssl
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from monitor.errors import MonitorError
from monitor.wording import one_line

log = logging.getLogger(__name__)


class TokenError(MonitorError):
    """No token could be had. The message holds no secret."""


@dataclass(frozen=True)
class OAuth:
    """With a `refresh_token` it acts for a user, and without one as the application itself.

    Providers replace a refresh token as it is used, and let the old one lapse. `token_file` keeps the newest.
    """

    token_url: str
    client_id: str
    client_secret: str | None = field(default=None, repr=False)
    refresh_token: str | None = field(default=None, repr=False)
    scope: str | None = None
    token_file: Path | None = None

    def access_token(self, context: ssl.SSLContext, timeout_seconds: float) -> str:
        refresh_token = self._newest_refresh_token()
        form = {
            "grant_type": "refresh_token" if refresh_token else "client_credentials",
            "client_id": self.client_id,
            "client_secret": self.client_secret,
            "refresh_token": refresh_token,
            "scope": self.scope,
        }
        grant = self._ask({name: text for name, text in form.items() if text}, context, timeout_seconds)
        if refresh_token and isinstance(newer := grant.get("refresh_token"), str) and newer != refresh_token:
            self._keep(newer)
        return grant["access_token"]

    def _ask(self, form: dict[str, str], context: ssl.SSLContext, timeout_seconds: float) -> dict[str, Any]:
        import httpx

        logging.getLogger("httpx").setLevel(logging.WARNING)
        try:
            server = f"The token server {httpx.URL(self.token_url).host}"
            reply = httpx.post(self.token_url, data=form, verify=context, timeout=timeout_seconds)
        except httpx.InvalidURL:
            raise TokenError("mail.oauth.token_url is not a valid URL.") from None
        except httpx.TimeoutException:
            raise TokenError(f"{server} did not answer in {timeout_seconds:g} seconds.") from None
        except httpx.HTTPError as error:
            raise TokenError(
                f"{server} cannot be reached: {one_line(str(error), 200).rstrip('.')}."
            ) from None
        body = _json_object(reply.content)
        if reply.is_success and isinstance(body.get("access_token"), str) and body["access_token"]:
            return body
        said = ": ".join(str(body[key]) for key in ("error", "error_description") if body.get(key))
        for secret in filter(None, (form.get("client_secret"), form.get("refresh_token"))):
            said = said.replace(secret, "***")
        advice = {
            "invalid_client": " Check client_id and client_secret, which may have expired.",
            "invalid_grant": " The refresh token has expired or was revoked; get a new one.",
        }.get(str(body.get("error")), "" if said else " Check mail.oauth.token_url.")
        cause = one_line(said, 400).rstrip(".") or "no token"
        raise TokenError(f"{server} answered {reply.status_code}, {cause}.{advice}")

    @property
    def _origin(self) -> str:
        """Ties a kept token to the configured one, so that a new setting takes effect."""
        return hashlib.sha256(f"{self.token_url} {self.client_id} {self.refresh_token}".encode()).hexdigest()

    def _newest_refresh_token(self) -> str | None:
        if self.refresh_token and self.token_file:
            with suppress(OSError):
                kept = _json_object(self.token_file.read_bytes())
                if kept.get("origin") == self._origin and isinstance(kept.get("refresh_token"), str):
                    return kept["refresh_token"]
        return self.refresh_token

    def _keep(self, refresh_token: str) -> None:
        if self.token_file is None:
            return
        partial = self.token_file.with_name(f"{self.token_file.name}.{os.getpid()}.part")
        try:
            with open(partial, "w", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                json.dump({"origin": self._origin, "refresh_token": refresh_token}, file)
            partial.replace(self.token_file)
        except OSError as error:
            log.warning("The new refresh token cannot be kept in %s: %s.", self.token_file, error.strerror)


def _json_object(content: bytes) -> dict[str, Any]:
    try:
        parsed = json.loads(content)
    except ValueError:
        return {}
    return parsed if isinstance(parsed, dict) else {}
