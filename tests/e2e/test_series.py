"""A series without a zip: as several parts, as a folder, and dropped on the page."""

import numpy as np
import pytest

from tests.harness.beamline import ANGLES, COUNTS, DARK, FLAT, QUICK, RAW, image
from tests.harness.browser import Tab, chromium
from tests.harness.client import Job, assert_problem, form
from tests.harness.command_line import Shell
from tests.harness.foreign import lines, tiff

FILES = {
    f"{name}_{index}.tif": tiff(frame)
    for name, frames in (
        ("a_sample_with_quite_a_long_name", COUNTS),
        ("flat", FLAT),
        ("dark", DARK),
    )
    for index, frame in enumerate(frames)
} | {"angles.txt": lines(ANGLES).encode()}
FLAGS = ["--size", "24", "--max_iterations", "4"]


@pytest.fixture(scope="module")
def expected(client):
    return image(client, **RAW)


def post_parts(client, files):
    parts = [("sinogram", file) for file in files]
    parts[2:2] = dict(form(QUICK)).items()
    return client.request("POST", "/v1/jobs", files=parts)


def test_parts_in_any_order(client, expected):
    reply = post_parts(client, [*reversed(FILES.items()), ("notes.txt", b"")])
    assert reply.status_code == 202, reply.text
    job = Job(client, reply.json())
    assert job.wait() == "succeeded"
    np.testing.assert_array_equal(job.array(), expected)


def test_parts_need_names_of_their_own_and_no_gap(client):
    frame = tiff(COUNTS[0])
    reply = post_parts(client, [("p1.tif", frame), ("p2.tif", frame), ("p1.tif", frame)])
    assert_problem(reply, 422, "invalid_option", "sinogram", ["given twice", "p1.tif"])
    reply = post_parts(client, [(f"p{number}.tif", frame) for number in (1, 2, 4)])
    assert_problem(reply, 422, "invalid_file", "sinogram", ["lacks number 3"])


def test_a_folder(client, expected, tmp_path):
    shell = Shell(tmp_path, client.server.url)
    (shell / "rat/tiffs").mkdir(parents=True)
    (shell / "rat/.hidden.tif").symlink_to("nowhere")
    for name, content in FILES.items():
        (shell / "rat" / ("tiffs" if "sample" in name else "") / name).write_bytes(content)
    shell.run("rat/", *FLAGS, "-o", "{name}.npy")
    np.testing.assert_array_equal(np.load(shell / "rat.npy"), expected)
    assert "replace the input" in shell.run("rat", "-o", "rat/flat_0.tif", status=2)[1]
    (shell / "rat/lost.tif").symlink_to("nowhere")
    assert "lost.tif" in shell.run("rat", *FLAGS, "-o", "rat.npy", status=1)[1]


@pytest.mark.parametrize("count", [99, 100])
def test_many_images_as_a_batch_are_doubted(tmp_path, count):
    """The files are absent, so nothing is reconstructed."""
    names = [f"p{number}.tif" for number in range(count)]
    errors = Shell(tmp_path).run(*names, "--json", status=1)[1]
    assert ("name their folder" in errors) == (count == 100)


@pytest.mark.heavy
def test_files_dropped_on_the_page(client):
    with chromium() as browser:
        tab = Tab(browser)
        tab.visit(client.server)
        tab.drop(FILES)
        job = Job(client, client.get(f"/v1/jobs/{tab.submit()}").json())
        assert tab.errors == []
    np.testing.assert_array_equal(job.array(), client.run(**RAW, auto="true").array())
