"""Certificates for the tests' own servers on loopback."""

import os
import shutil
import ssl
import subprocess
from pathlib import Path


def make_certificate(folder, name):
    """Self-signed, for 127.0.0.1. Returns its path and its key's."""
    certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
    request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN={name}"
    files = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key]
    subprocess.run(["openssl", *request.split(), *files], check=True, capture_output=True)
    return certificate, key


def use_tls(server, certificate, key):
    """For a LoopbackServer that does not serve yet."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    server.url = server.url.replace("http:", "https:")


def system_trusting(certificate, folder):
    """The environment in which tomod finds this certificate in the system's folder."""
    folder.mkdir()
    shutil.copy(certificate, folder)
    subprocess.run(["openssl", "rehash", folder], check=True)
    library = folder / "system_certificates.so"
    source = Path(__file__).with_name("system_certificates.c")
    subprocess.run(["gcc", "-D_GNU_SOURCE", "-shared", "-fPIC", source, "-o", library], check=True)
    return {
        "LD_PRELOAD": str(library),
        "SYSTEM_CERTIFICATES": str(folder),
        "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
    }
