"""Hands finished messages to an SMTP server, or writes them to a folder."""

import hashlib
import os
import re
import smtplib
import socket
import ssl
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from monitor.alerts.login import NoMechanism, log_in_with_password, log_in_with_token, spellings
from monitor.alerts.oauth import OAuth, TokenError
from monitor.errors import MonitorError
from monitor.wording import one_line

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_TOO_LARGE = 552
_DOMAIN_NAME = re.compile(r"[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+")
_PASSWORDS_OFF = re.compile(r"disabled|not enabled|basic auth", re.IGNORECASE)
_Reply = tuple[int, bytes | str]


class DeliveryError(MonitorError):
    """No message can go out for now."""


class FinalRefusal(str):
    """A server's reason for refusing the message itself, which it would refuse again (RFC 5321, 4.2.5)."""


@dataclass(frozen=True)
class Server:
    host: str
    port: int | None = None
    security: str = "starttls"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None
    timeout_seconds: float = 20
    oauth: OAuth | None = None
    helo_name: str | None = None

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or _PORTS[self.security]

    def __str__(self) -> str:
        return "{}:{}".format(*self.address)


def write_to_folder(folder: Path, message_id: str, queued_at: datetime, content: bytes) -> Path:
    """The same message always gets the same name, and no reader sees half a file."""
    path = folder / f"{queued_at:%Y%m%d-%H%M%S}-{hashlib.sha256(message_id.encode()).hexdigest()[:8]}.eml"
    partial = folder / f".{path.stem}.part"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise DeliveryError(f"Mail cannot be written to {folder}: {error.strerror}.") from None
    return path


class Smtp:
    """One session, which connects when it first has something to send. Use it with `closing`."""

    def __init__(self, server: Server) -> None:
        self.server = server
        self._session: smtplib.SMTP | None = None
        self._dead: dict[str, _Reply] = {}
        self._secret = server.password

    def send(self, sender: str, recipients: Sequence[str], content: bytes) -> dict[str, str]:
        """Returns why each recipient who did not get the message was refused."""
        # Servers hang up on a client that keeps offering a dead address, which would hold up the others.
        refused = {each: self._dead[each] for each in recipients if each in self._dead}
        final: list[str] = []
        if others := [each for each in recipients if each not in refused]:
            try:
                refused |= self._offer(sender, others, content)
            except (smtplib.SMTPDataError, smtplib.SMTPSenderRefused) as error:
                refused |= dict.fromkeys(others, (error.smtp_code, error.smtp_error))
                is_of_content = isinstance(error, smtplib.SMTPDataError) or error.smtp_code == _TOO_LARGE
                final = others if is_of_content and error.smtp_code >= 500 else []
        if any(code == 421 for code, _ in refused.values()):
            self._drop()
        return {
            each: (FinalRefusal if each in final else str)(self._reply(*why)) for each, why in refused.items()
        }

    def _offer(self, sender: str, recipients: list[str], content: bytes) -> Mapping[str, _Reply]:
        try:
            refused = named = (self._session or self._connect()).sendmail(sender, recipients, content)
        except smtplib.SMTPRecipientsRefused as error:
            # A server that hangs up at one address has taken the message for none.
            named = error.recipients
            refused = {each: named.get(each, list(named.values())[-1]) for each in recipients}
        except (smtplib.SMTPDataError, smtplib.SMTPSenderRefused):
            raise
        except (OSError, UnicodeError) as error:
            self._drop()
            raise DeliveryError(f"The mail server {self.server} {self._explain(error)}") from None
        self._dead |= {each: reply for each, reply in named.items() if reply[0] >= 500}
        return refused

    def close(self) -> None:
        if self._session:
            with suppress(OSError):
                self._session.quit()
        self._drop()

    def _drop(self) -> None:
        if self._session:
            self._session.close()
            self._session = None

    def _connect(self) -> smtplib.SMTP:
        server, token = self.server, None
        context = self._context() if server.security != "none" or server.oauth else None
        if server.oauth and context:
            try:
                self._secret = token = server.oauth.access_token(context, server.timeout_seconds)
            except TokenError as error:
                raise DeliveryError(str(error)) from None
        if server.security == "tls":
            self._session = smtplib.SMTP_SSL(
                *server.address, "localhost", timeout=server.timeout_seconds, context=context
            )
        else:
            self._session = smtplib.SMTP(*server.address, "localhost", server.timeout_seconds)
        session = self._session
        session.local_hostname = server.helo_name or _own_name(session.sock)
        if server.security == "starttls":
            session.starttls(context=context)
        if token:
            log_in_with_token(session, server.username or "", token)
        elif server.username:
            log_in_with_password(session, server.username, server.password or "")
        return session

    def _context(self) -> ssl.SSLContext:
        from monitor.trust import tls_context

        try:
            return tls_context(self.server.ca_file)
        except OSError:
            file = f"mail.ca_file: {self.server.ca_file}" if self.server.ca_file else "SSL_CERT_FILE"
            raise DeliveryError(f"{file} is not a readable PEM file.") from None

    def _reply(self, code: int, text: bytes | str) -> str:
        reply = text.decode(errors="replace") if isinstance(text, bytes) else text
        for spelling in spellings(self.server.username or "", self._secret) if self._secret else ():
            reply = reply.replace(spelling, "***")
        return f"{code} {one_line(reply, 300)}"

    def _explain_login(self, code: int, text: bytes | str) -> str:
        reply = self._reply(code, text).rstrip(".")
        if code < 500:
            return f"cannot check logins for now: {reply}."
        if self.server.oauth:
            return f"refused the token: {reply}. The application must be allowed to send as mail.username."
        if code == 534:
            return f"wants another kind of login: {reply}. Use an app password, or [mail.oauth]."
        if _PASSWORDS_OFF.search(reply):
            return f"takes no password for this account: {reply}. Set up [mail.oauth]."
        return f"refused the {'username and password' if code == 535 else 'login'}: {reply}."

    def _explain(self, error: Exception) -> str:
        match error:
            case ssl.SSLCertVerificationError():
                return (
                    f"has a certificate that cannot be trusted ({error.verify_message.rstrip('.')}). "
                    "For a private authority, set mail.ca_file."
                )
            case ssl.SSLError():
                return f"does not speak TLS as expected ({error.reason}). Check mail.security and mail.port."
            case smtplib.SMTPAuthenticationError():
                return self._explain_login(error.smtp_code, error.smtp_error)
            case NoMechanism() if error.offered:
                cure = "Set up" if "XOAUTH2" in error.offered else "Use a password in place of"
                advice = f" {cure} [mail.oauth]." if "XOAUTH2" in error.offered or self.server.oauth else ""
                return f"offers only these ways to log in: {one_line(', '.join(error.offered), 100)}.{advice}"
            case smtplib.SMTPNotSupportedError() if "STARTTLS" in str(error):
                return "does not offer STARTTLS. To send without encryption, set mail.security to 'none'."
            case NoMechanism():
                return "offers no login on this connection. Check mail.security, or unset mail.username."
            case smtplib.SMTPResponseException():
                return f"answered {self._reply(error.smtp_code, error.smtp_error)}."
            case _ if "timed out" in str(error):
                seconds = f"{self.server.timeout_seconds:g} seconds"
                return f"did not answer in {seconds}. Check mail.port and mail.security."
            case smtplib.SMTPServerDisconnected():
                return "closed the connection."
        return f"cannot be reached: {getattr(error, 'strerror', None) or type(error).__name__}."


def _own_name(connection: socket.socket | None) -> str:
    """A full domain name, or else an address in brackets: strict servers refuse a bare name (RFC 5321).

    smtplib would look the full name up, which can hang where there is no DNS.
    """
    name = socket.gethostname()
    if _DOMAIN_NAME.fullmatch(name):
        return name
    address = connection.getsockname()[0].partition("%")[0] if connection else "127.0.0.1"
    return f"[IPv6:{address}]" if ":" in address else f"[{address}]"
