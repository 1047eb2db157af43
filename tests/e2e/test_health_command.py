"""`tomod health`, the container's health check."""

import http.server
import socket
import subprocess
import threading
from urllib.parse import urlsplit

import pytest

from tests.harness.certificates import make_certificate
from tests.harness.server import BINARY, PATIENCE, environment


def health(**variables):
    return subprocess.run(
        [BINARY, "health"],
        env=environment(variables),
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )


@pytest.fixture
def closed_address():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


@pytest.mark.parametrize("host", ["127.0.0.1", "0.0.0.0"])
def test_a_ready_server_is_healthy_whatever_the_proxy(client, closed_address, host):
    listen = f"{host}:{urlsplit(client.server.url).port}"
    result = health(TOMOD_LISTEN=listen, http_proxy=f"http://{closed_address}", no_proxy="")
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_it_follows_tls_and_needs_no_token(start, tmp_path):
    files = dict(zip(("tls_cert", "tls_key"), make_certificate(tmp_path, "own"), strict=True))
    server = start(**files).server
    server.create_token("ada")
    listen = urlsplit(server.url).netloc
    assert health(TOMOD_LISTEN=listen, TOMOD_TLS_CERT=str(files["tls_cert"])).returncode == 0
    assert health(TOMOD_LISTEN=listen).returncode == 1


def test_no_server_is_unhealthy(closed_address):
    result = health(TOMOD_LISTEN=closed_address)
    assert result.returncode == 1 and f"{closed_address}/readyz did not answer" in result.stderr


def test_a_server_that_is_not_ready_is_unhealthy():
    class NotReady(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response_only(503 if self.path == "/readyz" else 200)
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), NotReady) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        result = health(TOMOD_LISTEN=f"127.0.0.1:{server.server_port}")
    assert result.returncode == 1 and "status 503" in result.stderr


@pytest.mark.parametrize("listen", ["8080", ":8080", "localhost:", "localhost:http", "a/b:1"])
def test_what_is_no_address_is_named(listen):
    result = health(TOMOD_LISTEN=listen)
    assert result.returncode == 2 and f'"{listen}", but it must be HOST:PORT' in result.stderr
