"""DICOMweb archives on loopback: one that answers as it is told, and one that keeps images."""

import contextlib
import json
import threading

from tests.harness.dicom import dicom_parts, read_dicom
from tests.harness.loopback import Handler, LoopbackServer
from tests.harness.server import PATIENCE

# In place of an answer: the request waits until the archive's `released` is set, and is accepted.
HOLD = "hold"


class MockArchive(LoopbackServer):
    """Gives its `answers`, each a status and a body, in turn, and then accepts everything."""

    def __init__(self):
        super().__init__(_Handler, "/dicom-web")
        self.answers = []
        self.requests = []  # each has `path`, `headers` and `files`
        self.released = threading.Event()

    def __exit__(self, *details):
        self.released.set()
        super().__exit__(*details)

    def answer(self, files):
        answer = self.answers.pop(0) if self.answers else (200, {})
        if answer == HOLD:
            self.released.wait(PATIENCE)
            return 200, {}
        return answer

    def batches(self):
        """The first slice of each request, and how many it had."""
        return [
            (read_dicom(request.files[0]).InstanceNumber - 1, len(request.files))
            for request in self.requests
        ]


class KeepingArchive(MockArchive):
    """Refuses an image that it has, with the attributes of `duplicate`, and answers in `spelling`.

    It breaks down once, with a 503, when it holds `breaks_at` images.
    """

    def __init__(self, duplicate, spelling, mixed_status, breaks_at):
        super().__init__()
        self.duplicate = duplicate
        self.spelling = spelling
        self.mixed_status = mixed_status
        self.breaks_at = breaks_at
        self.kept = set()

    def answer(self, files):
        stored, failed = [], []
        for file in files:
            if len(self.kept) == self.breaks_at:
                self.breaks_at = None
                return 503, ""
            uid = read_dicom(file).SOPInstanceUID
            item = {"00081155": {"vr": "UI", "Value": [uid]}}
            if uid in self.kept and self.duplicate:
                failed.append(item | self.duplicate)
            else:
                stored.append(item)
            self.kept.add(uid)
        sequences = {"00081198": failed, "00081199": stored}
        answer = {tag: {"vr": "SQ", "Value": items} for tag, items in sequences.items() if items}
        return (self.mixed_status if stored else 409) if failed else 200, self.spelling(answer)


def as_xml(data_set):
    """DICOM's JSON as its NativeDicomModel."""

    def attributes(data_set):
        for tag, attribute in data_set.items():
            yield f'<DicomAttribute tag="{tag}" vr="{attribute.get("vr", "LO")}">'
            for number, value in enumerate(attribute.get("Value", []), 1):
                if isinstance(value, dict):
                    yield f'<Item number="{number}">{"".join(attributes(value))}</Item>'
                else:
                    yield f'<Value number="{number}">{value}</Value>'
            yield "</DicomAttribute>\n"

    body = "".join(attributes(data_set))
    return f'<?xml version="1.0"?>\n<NativeDicomModel>{body}</NativeDicomModel>'


class _Handler(Handler):
    def do_POST(self):
        self.files = dicom_parts(self.headers["Content-Type"], self.read_body())
        self.server.requests.append(self)
        status, answer = self.server.answer(self.files)
        answer = (answer if isinstance(answer, str) else json.dumps(answer)).encode()
        with contextlib.suppress(ConnectionError):  # the sender of a held request may be gone
            self.send_response(status)
            self.send_header("Content-Length", str(len(answer)))
            self.end_headers()
            self.wfile.write(answer)
