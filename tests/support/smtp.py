"""A real SMTP server on loopback that keeps what it accepts."""

import base64
import email
import email.policy
import socket
import ssl
import time
from dataclasses import dataclass

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import SMTP, AuthResult


class _LongLines(SMTP):
    line_length_limit = 12_288  # for a token; commands keep their own limit


class _Controller(Controller):
    def factory(self):
        return _LongLines(self.handler, **self.SMTP_kwargs)


@dataclass(frozen=True)
class Received:
    recipients: list
    content: bytes

    @property
    def message(self):
        return email.message_from_bytes(self.content, policy=email.policy.default)

    @property
    def text(self):
        return self.message.get_body(("plain",)).get_content()

    @property
    def html(self):
        return self.message.get_body(("html",)).get_content()


class SmtpServer:
    """Use it in a `with` block. `stop` and `start` make an outage; the port and `received` outlast it.

    `certificate` is a trustme certificate, for `security` 'starttls' or 'tls'. `login` is the (username,
    password) to insist on. `refuse` maps an address to the reply that it gets, and `data_reply` is the reply
    to a message: one that is not 250 turns the message away. `mechanisms` are the ways to log in that it
    offers; by XOAUTH2 the password is the token. `auth_reply` replaces the usual refusal of a login.
    """

    host = "127.0.0.1"

    def __init__(self, security="none", certificate=None, login=None, mechanisms=("PLAIN", "LOGIN")):
        self.mechanisms, self.auth_reply = mechanisms, None
        self.greetings, self.offers = [], 0
        self.security, self.certificate, self.login = security, certificate, login
        self.received = []
        self.refuse = {}
        self.data_reply = "250 OK"
        self._controller = None
        with socket.socket() as probe:
            probe.bind((self.host, 0))
            self.port = probe.getsockname()[1]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        if self._controller:
            return
        options = {}
        if self.security != "none":
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            self.certificate.configure_cert(context)
            starttls = {"tls_context": context, "require_starttls": True}
            options = {"ssl_context": context} if self.security == "tls" else starttls
        if self.login:
            options |= {"authenticator": self._authenticate, "auth_require_tls": self.security == "starttls"}
            options["auth_exclude_mechanism"] = {"PLAIN", "LOGIN", "XOAUTH2"} - set(self.mechanisms)
        self._controller = _Controller(
            self, self.host, self.port, server_hostname="localhost", ready_timeout=30, **options
        )
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    def env(self, *to):
        """The environment that points `clnmon` at this server."""
        return {
            "CLNMON_MAIL__HOST": self.host,
            "CLNMON_MAIL__PORT": str(self.port),
            "CLNMON_MAIL__SECURITY": self.security,
            "CLNMON_MAIL__TO": ",".join(to or ["desk@example.com"]),
        }

    def inbox(self, address):
        return [each for each in self.received if address in each.recipients]

    def wait_for(self, count=1, seconds=60):
        """What has been received, once that is at least `count` messages."""
        deadline = time.monotonic() + seconds
        while len(self.received) < count:
            assert time.monotonic() < deadline, f"{len(self.received)} of {count} messages arrived"
            time.sleep(0.05)
        return self.received

    def _authenticate(self, server, session, envelope, mechanism, given):
        if (given.login.decode(), given.password.decode()) == self.login:
            return AuthResult(success=True)
        return AuthResult(success=False, handled=False, message=self.auth_reply)

    async def auth_XOAUTH2(self, server, arguments):
        given = base64.b64decode(arguments[1]) if arguments[1:] else await server.challenge_auth("")
        if given.decode() == "user={}\1auth=Bearer {}\1\1".format(*self.login):
            return AuthResult(success=True)
        await server.challenge_auth('{"status": "401"}')  # as Gmail does, before its refusal
        return AuthResult(success=False, handled=False, message=self.auth_reply)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.login and not session.authenticated:
            return "530 5.7.0 Authentication required"
        if address in self.refuse:
            return self.refuse[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.greetings.append(session.host_name)
        self.offers += 1
        if self.data_reply.startswith("250"):
            self.received.append(Received(list(envelope.rcpt_tos), envelope.original_content))
        return self.data_reply
