"""Logs in to an SMTP server by a mechanism that it offers (RFC 4954). smtplib's own can send only ASCII."""

import base64
import hmac
import smtplib
from collections.abc import Callable, Iterable, Iterator

_LOGGED_IN, _GO_ON = (235, 503), 334  # 503: logged in already
_LONGEST_COMMAND = 510
_MOST_CHALLENGES = 4

# Takes the server's challenge, and gives the next answer.
_Answer = Callable[[bytes], bytes]


class NoMechanism(smtplib.SMTPException):
    """The server takes none of the ways in which the settings allow to log in. It takes those `offered`."""

    def __init__(self, offered: list[str]) -> None:
        super().__init__()
        self.offered = offered


def log_in_with_password(session: smtplib.SMTP, username: str, password: str) -> None:
    name, secret = username.encode(), password.encode()
    answers: dict[str, _Answer] = {
        "CRAM-MD5": lambda challenge: name + b" " + hmac.new(secret, challenge, "md5").hexdigest().encode(),
        "PLAIN": _in_turn([b"\0".join([b"", name, secret])]),
        "LOGIN": _in_turn([name, secret]),
    }
    _log_in(session, answers)


def log_in_with_token(session: smtplib.SMTP, username: str, token: str) -> None:
    _log_in(session, {"XOAUTH2": _in_turn([_bearer(username, token)])})


def spellings(username: str, secret: str) -> Iterator[str]:
    """The forms in which a password or token is sent, and so might be quoted back."""
    forms = (f"\0{username}\0{secret}".encode(), _bearer(username, secret), secret.encode())
    yield from (_encoded(form) for form in forms)
    yield secret


def _bearer(username: str, token: str) -> bytes:
    return f"user={username}\1auth=Bearer {token}\1\1".encode()


def _in_turn(answers: Iterable[bytes]) -> _Answer:
    """A challenge past the last answer describes an error, and an empty line brings its code."""
    remaining = iter(answers)
    return lambda _challenge: next(remaining, b"")


def _log_in(session: smtplib.SMTP, answers: dict[str, _Answer]) -> None:
    session.ehlo_or_helo_if_needed()
    offered = session.esmtp_features.get("auth", "").upper().split()
    refusal: smtplib.SMTPException = NoMechanism(offered)
    for mechanism in (each for each in answers if each in offered):
        code, reply = _exchange(session, mechanism, answers[mechanism])
        if code in _LOGGED_IN:
            return
        refusal = smtplib.SMTPAuthenticationError(code, reply)
        # Some servers offer CRAM-MD5 but cannot check it. Any other refusal would only be repeated.
        if mechanism != "CRAM-MD5" and code != 504:
            break
    raise refusal


def _exchange(session: smtplib.SMTP, mechanism: str, answer: _Answer) -> tuple[int, bytes]:
    first = _encoded(answer(b"")) if mechanism in ("PLAIN", "XOAUTH2") else ""
    command = f"AUTH {mechanism} {first}".strip()
    if len(command) > _LONGEST_COMMAND:  # as with Microsoft's tokens
        code, reply = session.docmd("AUTH", mechanism)
        code, reply = session.docmd(first) if code == _GO_ON else (code, reply)
    else:
        code, reply = session.docmd(command)
    for _ in range(_MOST_CHALLENGES):
        if code == _GO_ON:
            code, reply = session.docmd(_encoded(answer(_decoded(reply))))
    return code, reply


def _decoded(challenge: bytes) -> bytes:
    try:
        return base64.b64decode(challenge)
    except ValueError:  # some servers prompt in plain words
        return challenge


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()
