"""Hands finished messages to an SMTP server, or writes them to a folder."""

import base64
import hashlib
import os
import smtplib
import socket
import ssl
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from monitor.errors import MonitorError
from monitor.wording import one_line

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_Reply = tuple[int, bytes | str]


class DeliveryError(MonitorError):
    """No message can go out for now."""


@dataclass(frozen=True)
class Server:
    host: str
    port: int | None = None
    security: str = "starttls"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None
    timeout_seconds: float = 20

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

    def send(self, sender: str, recipients: Sequence[str], content: bytes) -> dict[str, str]:
        """Returns why each recipient who did not get the message was refused."""
        # Servers hang up on a client that keeps offering a dead address, which would hold up the others.
        refused = {each: self._dead[each] for each in recipients if each in self._dead}
        if others := [each for each in recipients if each not in refused]:
            refused |= self._offer(sender, others, content)
        if any(code == 421 for code, _ in refused.values()):
            self._drop()
        return {recipient: self._reply(*reply) for recipient, reply in refused.items()}

    def _offer(self, sender: str, recipients: list[str], content: bytes) -> Mapping[str, _Reply]:
        try:
            refused = named = (self._session or self._connect()).sendmail(sender, recipients, content)
        except smtplib.SMTPRecipientsRefused as error:
            # A server that hangs up at one address has taken the message for none.
            named = error.recipients
            refused = {each: named.get(each, list(named.values())[-1]) for each in recipients}
        except (smtplib.SMTPDataError, smtplib.SMTPSenderRefused) as error:
            return dict.fromkeys(recipients, (error.smtp_code, error.smtp_error))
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
        server = self.server
        # smtplib would look up this machine's full name, which can hang where there is no DNS.
        own_name = socket.gethostname().encode("ascii", "ignore").decode() or "localhost"
        if server.security == "tls":
            context = self._context()
            self._session = smtplib.SMTP_SSL(
                *server.address, own_name, timeout=server.timeout_seconds, context=context
            )
        else:
            self._session = smtplib.SMTP(*server.address, own_name, server.timeout_seconds)
        session = self._session
        if server.security == "starttls":
            session.starttls(context=self._context())
        if server.username:
            _log_in(session, server.username, server.password or "")
        return session

    def _context(self) -> ssl.SSLContext:
        context = ssl.create_default_context()
        if self.server.ca_file:
            try:
                context.load_verify_locations(self.server.ca_file)
            except OSError:
                self._drop()
                raise DeliveryError(
                    f"mail.ca_file: {self.server.ca_file} is not a readable PEM file."
                ) from None
        return context

    def _reply(self, code: int, text: bytes | str) -> str:
        reply = one_line(text.decode(errors="replace") if isinstance(text, bytes) else text, 300)
        return f"{code} {reply.replace(self.server.password, '***') if self.server.password else reply}"

    def _explain(self, error: Exception) -> str:
        match error:
            case ssl.SSLCertVerificationError():
                return (
                    f"has a certificate that cannot be trusted ({error.verify_message.rstrip('.')}). "
                    "For a private authority, set mail.ca_file."
                )
            case ssl.SSLError():
                return f"does not speak TLS as expected ({error.reason}). Check mail.security and mail.port."
            case smtplib.SMTPAuthenticationError():  # its text may quote what was sent
                return f"refused the username and password (code {error.smtp_code})."
            case smtplib.SMTPNotSupportedError() if "STARTTLS" in str(error):
                return "does not offer STARTTLS. To send without encryption, set mail.security to 'none'."
            case smtplib.SMTPNotSupportedError():
                return "offers no login on this connection. Check mail.security, or unset mail.username."
            case smtplib.SMTPResponseException():
                return f"answered {self._reply(error.smtp_code, error.smtp_error)}."
            case _ if "timed out" in str(error):
                seconds = f"{self.server.timeout_seconds:g} seconds"
                return f"did not answer in {seconds}. Check mail.port and mail.security."
            case smtplib.SMTPServerDisconnected():
                return "closed the connection."
        return f"cannot be reached: {getattr(error, 'strerror', None) or type(error).__name__}."


def _log_in(session: smtplib.SMTP, username: str, password: str) -> None:
    if (username + password).isascii():
        session.login(username, password)
        return
    session.ehlo_or_helo_if_needed()  # smtplib can only send ASCII, but the PLAIN mechanism takes UTF-8
    code, reply = session.docmd(
        "AUTH", "PLAIN " + base64.b64encode(f"\0{username}\0{password}".encode()).decode()
    )
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, reply)
