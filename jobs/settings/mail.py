"""[mail]: where alerts go."""

import re
from email.utils import getaddresses
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from jobs.settings.section import Section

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


Address = Annotated[str, AfterValidator(checked_address)]
Addresses = Annotated[list[Address], BeforeValidator(_as_list)]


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
