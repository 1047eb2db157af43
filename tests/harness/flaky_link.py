"""A TCP relay on loopback that keeps breaking, as a bad network does."""

import contextlib
import select
import socket
import socketserver
import threading
from urllib.parse import urlsplit


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        link, carried = self.server, 0
        with contextlib.suppress(OSError), socket.create_connection(link.target) as upstream:
            other = {self.request: upstream, upstream: self.request}
            while carried < link.most_bytes:
                source = select.select(list(other), [], [])[0][0]
                if not (data := source.recv(min(65536, link.most_bytes - carried))):
                    return
                other[source].sendall(data)
                carried += len(data)
                link.carried["down" if source is upstream else "up"] += len(data)


class FlakyLink(socketserver.ThreadingTCPServer):
    """Before the server at `url`. It cuts each connection once that has carried `most_bytes`."""

    daemon_threads = True

    def __init__(self, url, most_bytes):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.target = urlsplit(url).hostname, urlsplit(url).port
        self.most_bytes = most_bytes
        self.carried = {"up": 0, "down": 0}
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
