"""[mail] and [alerts]: what raises an alert, and who gets it."""

import re
from datetime import date
from email.utils import getaddresses
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from jobs.settings.section import Section
from monitor.alerts.alert import Kind
from monitor.errors import suggestion

_ADDRESS = re.compile(r"[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]+@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*")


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


def _known_kind(value: Any) -> Any:
    if value not in list(Kind):
        raise ValueError(f"'{value}' is not a kind of alert.{suggestion(str(value), Kind)}")
    return value


Address = Annotated[str, AfterValidator(checked_address)]
Addresses = Annotated[list[Address], BeforeValidator(_as_list)]
Threshold = Annotated[float, Field(ge=0)]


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

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        given = {key: value for key, value in given.items() if value != ""}
        return {"security": "tls"} | given if str(given.get("port")) == "465" else given

    @property
    def from_address(self) -> str:
        """Most providers only send as the account that logs in."""
        account = self.username if _ADDRESS.fullmatch(self.username or "") else "clnmon@localhost"
        return self.sender or f"cln-monitor <{account}>"


class OwnLimits(Section):
    """Of one issuer or note. What a note leaves out comes from its issuer, and then from [alerts]."""

    mispricing_limit_pct: Threshold | None = None
    breakout_sigmas: Threshold | None = None
    breakout_min_pct: Threshold | None = None
    cds_jump_pct: Threshold | None = None
    cds_jump_min_bp: Threshold | None = None
    muted_until: date | None = None


class RouteSettings(Section):
    to: Addresses = Field(min_length=1)
    kinds: list[Annotated[Kind, BeforeValidator(_known_kind)]] = []
    issuers: list[str] = []


class AlertSettings(Section):
    mispricing_limit_pct: Threshold = 5
    breakout_sigmas: Threshold = 4
    breakout_min_pct: Threshold = 2
    cds_jump_pct: Threshold = 20
    cds_jump_min_bp: Threshold = 20
    rearm_share: float = Field(0.5, gt=0, le=1)
    stale_after_days: int = Field(5, ge=1, le=60)
    catch_up_days: int = Field(20, ge=1, le=250)
    digest: bool = False
    max_charts: int = Field(6, ge=0, le=50)
    issuers: dict[str, OwnLimits] = {}
    notes: dict[str, OwnLimits] = {}
    routes: list[RouteSettings] = []
