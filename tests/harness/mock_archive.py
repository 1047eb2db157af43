"""A DICOMweb archive on loopback that answers as it is told."""

import json

from tests.harness.dicom import dicom_parts
from tests.harness.loopback import Handler, LoopbackServer


class MockArchive(LoopbackServer):
    """Gives its `answers`, each a status and a body, in turn, and then accepts everything."""

    def __init__(self):
        super().__init__(_Handler, "/dicom-web")
        self.answers = []
        self.requests = []  # each has `path`, `headers` and `files`


class _Handler(Handler):
    def do_POST(self):
        self.files = dicom_parts(self.headers["Content-Type"], self.read_body())
        self.server.requests.append(self)
        status, answer = self.server.answers.pop(0) if self.server.answers else (200, {})
        answer = (answer if isinstance(answer, str) else json.dumps(answer)).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)
