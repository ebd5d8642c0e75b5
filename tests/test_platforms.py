"""What Windows does differently, brought about on any system."""

import mimetypes
import ssl

import truststore

from jobs.cli.serve import backend_of
from jobs.home import open_home
from monitor.dashboard.access import Access
from monitor.dashboard.app import create_app
from monitor.trust import tls_context


def test_scripts_keep_their_type_whatever_the_registry_says(tmp_path):
    mimetypes.add_type("text/plain", ".js")
    with open_home(tmp_path, create=True) as home:
        reply = create_app(backend_of(home), Access()).test_client().get("/static/charts.js", buffered=True)
    assert (reply.status_code, reply.mimetype) == (200, "text/javascript")


def test_certificates_are_verified_by_the_systems_store(monkeypatch):
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        monkeypatch.delenv(name, raising=False)
    context = tls_context()
    assert isinstance(context, truststore.SSLContext)
    assert (context.verify_mode, context.check_hostname) == (ssl.CERT_REQUIRED, True)
