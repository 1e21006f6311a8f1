"""Which certificates are trusted."""

import os
import ssl
from functools import cache

import httpx

_ADVICE = "add its authority to the system's certificates, or name that in SSL_CERT_FILE"


@cache
def tls_context() -> ssl.SSLContext:
    """The usual authorities, and the system's, where a company keeps its own. Made on first use, since that is slow."""
    context = httpx.create_ssl_context()
    if not (os.environ.get("SSL_CERT_FILE") or os.environ.get("SSL_CERT_DIR")):  # which then stand alone
        context.load_default_certs()
    return context


def certificate_fault(error: BaseException | None) -> str | None:
    """What is wrong with the other side's certificate, if that caused the error. Trying again will not help."""
    while error:
        if isinstance(error, ssl.SSLCertVerificationError):
            return f"its certificate is not trusted ({error.verify_message.rstrip('.')}); if it is sound, {_ADVICE}"
        error = error.__cause__ or error.__context__
    return None
