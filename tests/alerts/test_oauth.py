"""XOAUTH2, against a token server and a mail server on loopback, both behind TLS."""

import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl

import pytest
import trustme

from jobs.settings.root import load_settings
from monitor.errors import InputError
from tests.support.smtp import SmtpServer

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")
MAILBOX, SECRET = "monitor@example.com", "s3cret~value"
LONG_TOKEN = "eyJ" + "x" * 2000  # longer than an SMTP command may be


class Tokens(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        server.asked.append(form)
        status, body = 200, {"token_type": "Bearer", "access_token": server.token, "expires_in": 3599}
        if form["grant_type"] == "refresh_token":
            if form["refresh_token"] == server.refresh_token:
                body["refresh_token"] = server.refresh_token = f"refresh-{len(server.asked)}"
            else:
                status, body = 400, {"error": "invalid_grant"}
        elif form.get("client_secret") != SECRET:
            status, body = (
                401,
                {"error": "invalid_client", "error_description": f"Bad: {form['client_secret']}"},
            )
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


@pytest.fixture
def tokens(authority):
    with HTTPServer(("127.0.0.1", 0), Tokens) as server:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(context)
        server.socket = context.wrap_socket(server.socket, server_side=True)
        server.asked, server.token, server.refresh_token = [], LONG_TOKEN, "refresh-0"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def mailbox(authority):
    with SmtpServer(
        "starttls", authority.issue_cert("127.0.0.1"), (MAILBOX, LONG_TOKEN), ["XOAUTH2"]
    ) as server:
        yield server


@pytest.fixture
def send_test(clnmon, authority, tokens, mailbox, monkeypatch):
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):  # so that the system's store is in use
        monkeypatch.delenv(name, raising=False)
    authority.cert_pem.write_to_path(clnmon.home / "ca.pem")
    clnmon.configure(
        f'[mail]\nusername = "{MAILBOX}"\nca_file = "ca.pem"\n'
        f'[mail.oauth]\nclient_id = "app"\ntoken_url = "https://127.0.0.1:{tokens.server_port}/token"'
    )

    def send(status=0, **oauth):
        clnmon.env |= mailbox.env() | {f"CLNMON_MAIL__OAUTH__{k.upper()}": v for k, v in oauth.items()}
        return clnmon.invoke("alerts", "test", status=status).stderr

    return send


def test_an_application_logs_in_with_its_secret(send_test, tokens, mailbox):
    send_test(client_secret=SECRET, scope="mail.send")
    assert len(mailbox.received) == 1
    assert tokens.asked == [
        {
            "grant_type": "client_credentials",
            "client_id": "app",
            "client_secret": SECRET,
            "scope": "mail.send",
        }
    ]
    error = send_test(1, client_secret="outdated-secret")
    assert "401, invalid_client" in error and "expired" in error and "outdated-secret" not in error


def test_a_refresh_token_that_the_provider_replaces_goes_on_working(send_test, tokens, mailbox, clnmon):
    tokens.token = "short"
    mailbox.login = (MAILBOX, "short")
    send_test(refresh_token="refresh-0")
    send_test()
    assert [form["refresh_token"] for form in tokens.asked] == ["refresh-0", "refresh-1"]
    assert len(mailbox.received) == 2 and (clnmon.home / ".mail-token.json").stat().st_mode & 0o077 == 0
    assert "get a new one" in send_test(1, refresh_token="another")


def test_a_refused_token_and_an_untrusted_token_server_are_explained(send_test, tokens, mailbox, clnmon):
    tokens.token, mailbox.auth_reply = "revoked-token", "535 5.7.3 Authentication unsuccessful: revoked-token"
    assert "refused the token: 535 5.7.3 Authentication unsuccessful: ***" in send_test(
        1, client_secret=SECRET
    )
    trustme.CA().cert_pem.write_to_path(clnmon.home / "ca.pem")
    assert "certificate" in send_test(1) and len(tokens.asked) == 1


def settings(tmp_path, mail, oauth):
    (tmp_path / "clnmon.toml").write_text(f"[mail]\n{mail}\n[mail.oauth]\n{oauth}")
    return load_settings(tmp_path / "clnmon.toml", {}).mail


def test_a_tenant_stands_for_microsofts_token_server(tmp_path):
    oauth = settings(
        tmp_path, "username = 'a'", "tenant = 'x.org'\nclient_id = 'c'\nclient_secret = 's'"
    ).oauth
    assert oauth.address == "https://login.microsoftonline.com/x.org/oauth2/v2.0/token"
    assert oauth.wanted_scope == "https://outlook.office365.com/.default"


@pytest.mark.parametrize(
    ("mail", "oauth", "complaint"),
    [
        ("username = 'a'", "tenant = 't'\nclient_id = 'c'", "client_secret or refresh_token"),
        ("", "tenant = 't'\nclient_id = 'c'\nclient_secret = 's'", "needs username"),
        ("username = 'a'", "token_url = 'http://login.example.com'", "https://"),
        (
            "username = 'a'\nhost = 'mail.example.com'\nsecurity = 'none'",
            "tenant = 't'\nclient_id = 'c'\nclient_secret = 's'",
            "anyone could read the token",
        ),
    ],
)
def test_settings_that_cannot_work_or_would_expose_a_secret_are_refused(tmp_path, mail, oauth, complaint):
    with pytest.raises(InputError, match=complaint):
        settings(tmp_path, mail, oauth)
