"""A TCP relay in front of the tests' PostgreSQL, for the faults of the network between."""

import contextlib
import select
import socket
import socketserver
import threading

COMMIT = b"COMMIT\0"


class Connection(socketserver.BaseRequestHandler):
    def handle(self):
        with (
            contextlib.suppress(OSError),
            socket.create_connection(("127.0.0.1", self.server.target)) as database,
        ):
            self.relay(self.request, database)

    def relay(self, client, database):
        relay, is_marked = self.server, False
        for end in client, database:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while True:
            source = select.select([client, database], [], [])[0][0]
            if not (data := source.recv(2**16)):
                return
            relay.is_open.wait()
            is_marked = is_marked or (source is client and relay.mark in data)
            if is_marked and source is client and COMMIT in data and relay.commit_faults:
                return relay.commit_faults.pop()(client, database, data)
            is_marked = is_marked and COMMIT not in data
            (database if source is client else client).sendall(data)


def lose_answer(_, database, commit):
    database.sendall(commit)
    database.recv(2**16)


def lose_commit(*_):
    pass


class DatabaseRelay(socketserver.ThreadingTCPServer):
    """It runs within a `with` block. While `is_open` is clear, nothing passes and nothing closes.

    Each of `commit_faults` takes the place of the commit of a transaction that has sent `mark`.
    """

    daemon_threads = True
    request_queue_size = 64

    def __init__(self, postgres, database):
        super().__init__(("127.0.0.1", 0), Connection)
        self.target = postgres.port
        self.url = database.replace(f":{postgres.port}/", f":{self.server_address[1]}/")
        self.is_open = threading.Event()
        self.is_open.set()
        self.mark, self.commit_faults = b"no statement has this", []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.is_open.set()
        self.shutdown()
        self.server_close()
