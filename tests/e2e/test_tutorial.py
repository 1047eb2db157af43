"""The tutorial's own commands, run as they stand but for the ports, give what it says."""

import json
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image

from tests.harness.orthanc import Orthanc
from tests.harness.server import BINARY, PATIENCE, ROOT, environment, wait_until

pytestmark = pytest.mark.heavy

PARTS = re.split(r"(?m)^## ", (ROOT / "docs" / "tutorial.md").read_text())[1:]


def blocks_of(title, ports):
    (part,) = (part for part in PARTS if part.startswith(title))
    for written, port in ports.items():
        part = part.replace(written, str(port))
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", part.replace("localhost", "127.0.0.1"))


def run(folder, language, code):
    path = os.pathsep.join(
        [str(BINARY.parent), str(Path(sys.executable).parent), os.environ["PATH"]]
    )
    command = ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
    settings = {"cwd": folder, "env": environment({"PATH": path}), "timeout": PATIENCE}
    result = subprocess.run(command, capture_output=True, text=True, **settings)
    assert result.returncode == 0, result.stderr
    return result.stdout


def port_of(client):
    return {"8080": client.server.url.rpartition(":")[2]}


def follow(title, client, folder):
    return "".join(run(folder, *block) for block in blocks_of(title, port_of(client)))


def test_numpy(client, tmp_path):
    assert "no warnings" in follow("A sinogram", client, tmp_path)
    picture = np.array(Image.open(tmp_path / "head.png"))
    assert picture[:20, :20].max() < 15 and picture[len(picture) // 2].max() > 200


def test_beamline(client, tmp_path):
    printed = follow("A beamline", client, tmp_path)
    assert float(re.search(r"bin (\S+)", printed)[1]) == pytest.approx(133.4, abs=0.1)
    assert "removed: True" in printed
    pages = tifffile.imread(tmp_path / "pebble.tiff")
    assert np.median(pages[:, 90:170, 90:170]) == pytest.approx(0.06 * 0.1, rel=0.05)
    with h5py.File(tmp_path / "slices.h5") as file:
        assert np.array_equal(file["tomogram"], pages) and len(pages) == 8


def test_laboratory(client, tmp_path):
    assert "(128, 128, 128) voxels of 0.2 mm" in follow("A laboratory", client, tmp_path)
    assert np.array(Image.open(tmp_path / "coronal.png")).shape == (128, 128)
    volume = nibabel.load(tmp_path / "pebble.nii")
    assert volume.header.get_zooms() == pytest.approx((0.2, 0.2, 0.2))
    assert np.median(volume.get_fdata()[40:88, 40:88, 40:88]) == pytest.approx(0.06, rel=0.03)


def test_hospital(start, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as reservation:
        ports = {"9000": reservation.getsockname()[1]}
    with Orthanc(tmp_path / "orthanc") as archive:
        archive.start()
        ports["8042"] = archive.port
        (tmp_path / "destinations.json").write_text(blocks_of("A hospital", ports)[0][1])
        client = start(destinations=tmp_path / "destinations.json")
        _, submit, receive, search = blocks_of("A hospital", ports | port_of(client))
        job = json.loads(run(tmp_path, *submit))
        run(tmp_path, *receive)
        wait_until(
            lambda: (
                client.get(job["links"]["self"]).json()["deliveries"]["store_to"]["state"]
                == "delivered"
            ),
            "the series is stored",
        )
        run(tmp_path, *search)
    (series,) = json.loads((tmp_path / "series.json").read_text())
    assert series["00201209"]["Value"] == [8]
    assert client.get(job["links"]["self"]).json()["warnings"] == []
    brain = np.array(Image.open(tmp_path / "brain.png"))
    assert np.median(brain[60:200, 80:180]) == pytest.approx(255 * 35 / 80, abs=8)
