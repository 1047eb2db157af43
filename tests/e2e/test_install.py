"""`make install`, and a program of a user's against the installed library."""

import functools
import os
import re
import subprocess

import numpy as np
import pytest
import scipy.sparse.linalg

from tests.harness.phantoms import project
from tests.harness.quality import OBJECTS
from tests.harness.reference import relative_error, system_matrix
from tests.harness.server import PATIENCE, ROOT

pytestmark = pytest.mark.heavy

PREFIX = "opt/ct"
# As docs/library.md gives them.
LINKS = {
    "shared": "$(pkg-config --cflags --libs tomo)",
    "static": "$(pkg-config --cflags --static --libs tomo | sed s/-ltomo/-l:libtomo.a/)",
}


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, timeout=PATIENCE, **options)
    assert result.returncode == 0, result.stderr.decode()
    return result


def make(target, stage):
    """Of the plain variant. The program is never linked again, since other tests are running it."""
    kept = {name: os.environ[name] for name in os.environ.keys() - {"MAKEFLAGS", "VARIANT"}}
    places = f"DESTDIR={stage}", f"PREFIX=/{PREFIX}"
    run("make", "--old-file=build/tomod", target, *places, cwd=ROOT, env=kept)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    stage = tmp_path_factory.mktemp("stage")
    make("install", stage)
    return stage / PREFIX


def test_the_program_and_its_manual(prefix):
    manual = run(prefix / "bin/tomod", "--manual").stdout
    assert manual.startswith(b".TH") and (prefix / "share/man/man1/tomod.1").read_bytes() == manual


def compiled(prefix, source, way, folder):
    """A function that runs the program."""
    command = f"cc {source.name} {LINKS[way]}"
    command = command.replace("pkg-config", f"pkg-config --define-variable=prefix={prefix}")
    command += f" -std=c11 -Wall -Wextra -Wpedantic -Werror -o {folder}/example"
    paths = {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "LD_LIBRARY_PATH": f"{prefix}/lib"}
    run("sh", "-c", command, cwd=source.parent, env=os.environ | paths)
    needed = run("readelf", "--dynamic", folder / "example").stdout
    assert (b"[libtomo.so.0]" in needed) == (way == "shared")
    return functools.partial(run, folder / "example", env=os.environ | paths)


@pytest.mark.parametrize("way", LINKS)
def test_the_example_gives_what_the_service_gives(client, prefix, tmp_path, way):
    assert f"cc example.c {LINKS[way]}" in (ROOT / "docs/library.md").read_text()
    exact = project(64, np.linspace(0, 180, 60, endpoint=False), 91, center=47.3)
    sinogram = np.random.default_rng(0).normal(exact, 0.01 * exact.max()).astype(np.float32)
    example = compiled(prefix, ROOT / "docs/example.c", way, tmp_path)
    result = example("60", "91", input=sinogram.tobytes())

    job = client.run(sinogram=sinogram, angle_range="0,180", center="auto", method="tv", min=0)
    assert np.array_equal(np.frombuffer(result.stdout, np.float32).reshape(91, 91), job.array())
    chosen = "size={size} center={center:g} weight={weight:g}\n".format(**job["options"])
    assert result.stderr.decode() == chosen
    assert job["options"]["center"] == pytest.approx(47.3, abs=0.1)


def test_the_released_example_agrees_with_scipy(prefix, tmp_path):
    result = compiled(prefix, ROOT / "tests/compat/released_example.c", "shared", tmp_path)()
    angles = np.linspace(0, 180, 90, endpoint=False)
    matrix = system_matrix(64, angles, 91, model="joseph")
    sinogram = project(64, angles, 91, OBJECTS["shepp_logan"]).ravel()
    expected = scipy.sparse.linalg.lsqr(matrix, sinogram, damp=3, atol=1e-10, btol=1e-10)[0]
    assert relative_error(np.frombuffer(result.stdout, np.float32), expected) < 1e-3
    assert f"X is 8190 by 4096 with {matrix.nnz} entries" in result.stderr.decode()


@pytest.mark.parametrize(("name", "table"), [("libtomo.a", "-g"), ("libtomo.so", "-D")])
def test_it_exports_what_the_headers_declare_and_no_more(prefix, name, table):
    headers = run("cc", "-E", "-P", f"-I{prefix}/include", prefix / "include/tomo.h").stdout
    statements = [text for text in headers.decode().split(";") if "typedef" not in text]
    declared = set(re.findall(r"\b(tomo_\w+)\(", "".join(statements)))
    symbols = run("nm", table, "--defined-only", prefix / "lib" / name).stdout.decode()
    rows = map(str.split, symbols.splitlines())
    assert "tomo_lsqr" in declared and {row[2] for row in rows if len(row) == 3} == declared


def test_uninstall_removes_only_what_was_installed(tmp_path):
    stage = tmp_path / "with space"
    make("install", stage)
    foreign = stage / PREFIX / "lib/libother.so"
    foreign.touch()
    make("uninstall", stage)
    assert [path for path in stage.rglob("*") if not path.is_dir()] == [foreign]
