"""[mail]: where alerts go."""

import re
from email.utils import getaddresses
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from jobs.settings.section import Section

_ADDRESS = re.compile(r"[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]+@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*")
_LOOPBACK = re.compile(r"localhost|127(\.\d+){3}|::1")
_MICROSOFT_TOKENS = "https://login.microsoftonline.com/{}/oauth2/v2.0/token"
_MICROSOFT_AS_APPLICATION = "https://outlook.office365.com/.default"
_MICROSOFT_FOR_USER = "https://outlook.office.com/SMTP.Send offline_access"


def checked_address(text: str) -> str:
    """`text` if it is one address, bare or as `Name <address>`."""
    parsed = getaddresses([text])
    if not text.isprintable() or len(parsed) != 1 or not _ADDRESS.fullmatch(parsed[0][1]):
        raise ValueError(f"{text!r} is not an e-mail address such as desk@example.com")
    return text.strip()


def _checked_host(text: str) -> str:
    if re.search(r"[\s/@]", text) or text.count(":") == 1:
        raise ValueError("give a name such as smtp.example.com, without a scheme or port")
    return text


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Address = Annotated[str, AfterValidator(checked_address)]
Addresses = Annotated[list[Address], BeforeValidator(_as_list)]


def _checked_token_url(text: str) -> str:
    url = urlsplit(text)
    if not url.hostname or url.scheme not in ("https", "http" if _LOOPBACK.fullmatch(url.hostname) else None):
        raise ValueError("give an address that starts with https://, since secrets are sent to it")
    return text


class OAuthSettings(Section):
    """A `tenant` stands for Microsoft's token server and scopes."""

    tenant: str | None = Field(None, pattern=r"^[A-Za-z0-9.-]+$")
    token_url: Annotated[str, AfterValidator(_checked_token_url)] | None = None
    client_id: str | None = None
    client_secret: SecretStr | None = None
    refresh_token: SecretStr | None = None
    scope: str | None = None

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if any(value for _, value in self):
            for what, given in (
                ("tenant (for Microsoft 365) or token_url", self.tenant or self.token_url),
                ("client_id", self.client_id),
                ("client_secret or refresh_token", self.client_secret or self.refresh_token),
            ):
                if not given:
                    raise ValueError(f"it needs {what}")
        return self

    @property
    def address(self) -> str:
        return self.token_url or _MICROSOFT_TOKENS.format(self.tenant)

    @property
    def wanted_scope(self) -> str | None:
        if self.scope or not (self.tenant or "microsoftonline" in self.address):
            return self.scope
        return _MICROSOFT_FOR_USER if self.refresh_token else _MICROSOFT_AS_APPLICATION


class MailSettings(Section):
    host: Annotated[str, AfterValidator(_checked_host)] | None = None
    port: int | None = Field(None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    username: str | None = None
    password: SecretStr | None = None
    sender: Address | None = None
    to: Addresses = []
    ca_file: Path | None = None
    timeout_seconds: float = Field(20, gt=0, le=600)
    helo_name: str | None = Field(None, pattern=r"^[A-Za-z0-9.:\[\]-]+$")
    oauth: OAuthSettings = OAuthSettings()

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        given = {key: value for key, value in given.items() if value != ""}
        return {"security": "tls"} | given if str(given.get("port")) == "465" else given

    @model_validator(mode="after")
    def _check_oauth(self) -> Self:
        if self.oauth.client_id and not self.username:
            raise ValueError("[mail.oauth] needs username under [mail]: the mailbox to send from")
        if self.oauth.client_id and self.security == "none" and not _LOOPBACK.fullmatch(self.host or "::1"):
            raise ValueError(
                "[mail.oauth] needs security 'starttls' or 'tls', or anyone could read the token"
            )
        return self

    @property
    def from_address(self) -> str:
        """Most providers only send as the account that logs in."""
        account = self.username if _ADDRESS.fullmatch(self.username or "") else "clnmon@localhost"
        return self.sender or f"cln-monitor <{account}>"
