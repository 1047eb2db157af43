"""Debian's Orthanc, as a DICOMweb archive on loopback."""

import io
import json
import os
import socket
import subprocess
from pathlib import Path

import numpy as np
import pydicom
import requests
from PIL import Image

from tests.harness.dicom import dicom_parts
from tests.harness.server import PATIENCE, wait_until


class Orthanc:
    """It has its address from the start, but refuses connections until start()."""

    def __init__(self, folder):
        self.folder = folder
        self.process = None
        self._reservation = socket.socket()
        self._reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reservation.bind(("127.0.0.1", 0))
        self.port = self._reservation.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}/dicom-web"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._reservation.close()
        if self.process:
            self.process.kill()
            self.process.wait()

    def start(self):
        self.folder.mkdir()
        settings = {
            "StorageDirectory": str(self.folder),
            "IndexDirectory": str(self.folder),
            "SyncStorageArea": False,
            "HttpPort": self.port,
            "HttpThreadsCount": 2,
            "RemoteAccessAllowed": False,
            "AuthenticationEnabled": False,
            "DicomServerEnabled": False,
            "DefaultEncoding": "Utf8",
            "Plugins": ["/usr/share/orthanc/plugins/libOrthancDicomWeb.so"],
            "DicomWeb": {"Enable": True, "Root": "/dicom-web/"},
        }
        (self.folder / "orthanc.json").write_text(json.dumps(settings))
        # Orthanc 1.10 has no setting for the address that it listens on.
        library = self.folder / "loopback_only.so"
        source = Path(__file__).with_name("loopback_only.c")
        subprocess.run(["gcc", "-shared", "-fPIC", source, "-o", library], check=True)
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen(
                ["/usr/sbin/Orthanc", self.folder / "orthanc.json"],
                env=os.environ | {"LD_PRELOAD": str(library)},
                stdout=log,
                stderr=log,
            )
        wait_until(self._has_started, "Orthanc listens")
        assert self._listening_addresses() == [f"0100007F:{self.port:04X}"]

    def _has_started(self):
        log = (self.folder / "log").read_text()
        assert self.process.poll() is None, f"Orthanc did not start:\n{log}"
        return "Orthanc has started" in log

    def _listening_addresses(self):
        proc = Path(f"/proc/{self.process.pid}")
        opened = {os.path.basename(os.path.realpath(link)) for link in (proc / "fd").iterdir()}
        lines = [line for table in proc.glob("net/tcp*") for line in table.read_text().splitlines()]
        listening = "0A"
        return [
            row[1]
            for row in map(str.split, lines)
            if row[3] == listening and f"socket:[{row[9]}]" in opened
        ]

    def _request(self, method, path, **arguments):
        with requests.Session() as session:
            session.trust_env = False
            url = f"http://127.0.0.1:{self.port}{path}"
            reply = session.request(method, url, timeout=PATIENCE, **arguments)
        assert reply.ok, reply.text
        return reply

    def _get(self, path, **arguments):
        return self._request("GET", "/dicom-web" + path, **arguments)

    def upload(self, file):
        """By Orthanc's own API. Returns its id for the image, whether or not it had it."""
        return self._request("POST", "/instances", data=file).json()["ID"]

    def render(self, file):
        """The gray levels in which it shows this file."""
        reply = self._request("GET", f"/instances/{self.upload(file)}/rendered")
        return np.array(Image.open(io.BytesIO(reply.content)))

    def search(self, level, **query):
        """By QIDO-RS, for studies, series or instances."""
        return [
            pydicom.Dataset.from_json(each) for each in self._get(f"/{level}", params=query).json()
        ]

    def retrieve(self, series):
        """By WADO-RS, the files of a series that search() found."""
        reply = self._get(f"/studies/{series.StudyInstanceUID}/series/{series.SeriesInstanceUID}")
        return dicom_parts(reply.headers["Content-Type"], reply.content)
