"""Which servers' certificates are trusted."""

import os
import ssl
from pathlib import Path

import certifi
import truststore


def tls_context(ca_file: Path | None = None) -> ssl.SSLContext:
    """Trusts the system's store, where a company puts its own authority, the public ones, and `ca_file`.

    SSL_CERT_FILE or SSL_CERT_DIR, if set, takes the place of the first two.
    """
    file, folder = (os.environ.get(name) or None for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"))
    if file or folder:
        context = ssl.create_default_context(cafile=file, capath=folder)
    else:
        context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(certifi.where())  # a bare container has no store
    if ca_file:
        context.load_verify_locations(ca_file)
    return context
