"""What tomod submit and tomod reconstruct save, and what they say."""

import contextlib
import json
import os
import pty
import re
import resource
import signal
import subprocess

import numpy as np
import pydicom
import pytest
from PIL import Image

from tests.harness.client import Job, npy
from tests.harness.command_line import Shell, finish
from tests.harness.cone import circular_scan, head
from tests.harness.phantoms import brightening, draw, endless_scan, scan
from tests.harness.server import BINARY, PATIENCE, run_tomod, wait_until

LOCAL_FAULT, USAGE, REFUSED, JOB_FAILED = 1, 2, 3, 4


@pytest.fixture
def remote(tmp_path, client):
    return Shell(tmp_path, client.server.url)


@pytest.fixture
def local(tmp_path):
    return Shell(tmp_path)


@pytest.fixture(params=["remote", "local"])
def shell(request):
    return request.getfixturevalue(request.param)


def stack():
    fields = scan(layout="angles_first")
    return fields | {"sinogram": brightening(fields["sinogram"], 3)}


def run_job(shell, client, fields, *arguments):
    return Job(client, json.loads(shell.run(*shell.arguments(fields), "--json", *arguments)[0]))


@pytest.mark.parametrize("ending", ["png", "npy", "TIF", "json", "nii", "h5"])
def test_both_commands_save_the_bytes_that_the_api_serves(shell, job, ending):
    output, errors = shell.run(*shell.arguments(scan()), "-o", f"out.{ending}", umask=0o027)
    saved = shell / f"out.{ending}"
    assert (output, errors) == (f"out.{ending}\n", "")
    is_same = saved.read_bytes() == job.download("tomogram." + ending.replace("TIF", "tiff"))
    assert is_same
    assert saved.stat().st_mode & 0o777 == 0o640


def test_a_stack_is_saved_as_a_series_or_as_a_plane(remote, client):
    job = run_job(remote, client, stack(), "-o", "out.zip")
    assert (remote / "out.zip").read_bytes() == job.download("series.zip")
    remote.run(*remote.arguments(stack()), "--plane=coronal", "--window=auto", "-o", "out.png")
    expected = job.download("tomogram.png", plane="coronal", window="auto")
    assert (remote / "out.png").read_bytes() == expected


def test_values_may_be_negative_and_names_spelled_either_way(remote, client):
    np.save(remote / "-scan.npy", np.ones((3, 9)))
    flags = "--angles -33,1,42 --center -1.5 --max_iterations=2 --bin-size 2 --json --rings"
    options = json.loads(remote.run(*flags.split(), "--", "-scan.npy")[0])["options"]
    given = {"center": -1.5, "max_iterations": 2, "bin_size": 2, "rings": True}
    assert options | given == options
    assert run_job(remote, client, scan(rings="false"))["options"]["rings"] is False


def test_a_scan_may_come_from_a_pipe(shell, job):
    fields = scan()
    piped = npy(fields.pop("sinogram"))
    shell.run("-", *shell.arguments(fields), "-o", "out.npy", stdin=piped)
    assert np.array_equal(np.load(shell / "out.npy"), job.array())


@pytest.mark.heavy
def test_a_stack_is_one_file_or_a_file_for_each_slice(remote, client):
    job = run_job(remote, client, stack(), "-o", "all.npy")
    assert np.array_equal(np.load(remote / "all.npy"), job.array())
    arguments = remote.arguments(stack())
    picture = ["--window", "-1,2", "--depth", "16"]
    names = remote.run(*arguments, *picture, "-o", "out.png")[0].split()
    assert names == ["out-0000.png", "out-0001.png", "out-0002.png"]
    for index, name in enumerate(names):
        expected = job.download("tomogram.png", slice=index, min=-1, max=2, depth=16)
        assert (remote / name).read_bytes() == expected
    remote.run(*arguments, "-o", "each/{slice}.npy")
    remote.run(*arguments, "--slice", "2", "-o", "one.npy")
    for name in "each/0002.npy", "one.npy":
        assert np.array_equal(np.load(remote / name), job.array()[2])
    _, errors = remote.run(*arguments, "--slice", "3", "-o", "none.npy", status=REFUSED)
    assert "from 0 to 2" in errors and "The job stays at " + client.server.url in errors


def test_a_stack_becomes_a_dicom_series(local):
    (local / "patient.json").write_text('{"patient_id": "P-7"}')
    output, _ = local.run(*local.arguments(stack()), "--metadata", "patient.json", "-o", "ct.dcm")
    images = [pydicom.dcmread(local / name) for name in output.split()]
    assert [image.PatientID for image in images] == ["P-7"] * 3
    assert len({image.SeriesInstanceUID for image in images}) == 1
    assert len({image.SOPInstanceUID for image in images}) == 3


MATRIX = {"kind": "matrix", "size": 10, "angles": "-33,1,42"}
COMPARISON = scan(kind="compare", method="fbp,lsqr")


@pytest.mark.parametrize(
    ("fields", "flags", "download"),
    [
        (MATRIX, "-o out.npz", "matrix.npz"),
        (MATRIX, "-o out.png", "matrix.png"),
        (MATRIX, "-o out.json", "sparsity"),
        ({"kind": "project", "image": draw(8), "angles": "0,45"}, "-o out.npy", "sinogram.npy"),
        (COMPARISON, "-o out.png", "comparison.png"),
        (COMPARISON, "-o out.npy", "tomogram.npy"),
        (scan(kind="dose_study") | {"views": "5,10"}, "-o out.png", "contact_sheet.png"),
        (scan(), "--result segmentation -o out.png", "segmentation.png"),
        (scan(), "--result convergence -o out.json", "convergence"),
    ],
)
def test_each_kind_saves_what_it_is_for(remote, client, fields, flags, download):
    job = run_job(remote, client, fields, *flags.split())
    is_same = (remote / flags.split()[-1]).read_bytes() == job.download(download)
    assert is_same


def test_a_comparison_has_figures_and_an_image_for_each_method(local):
    local.run(*local.arguments(COMPARISON), "-o", "out.json")
    methods = json.loads((local / "out.json").read_text())["result"]["methods"]
    assert [entry["method"] for entry in methods] == ["fbp", "lsqr"]
    assert local.run(*local.arguments(COMPARISON), "-o", "{slice}.png")[0] == "0000.png\n0001.png\n"


def test_no_quadrant_of_an_adrt_is_left_out(remote):
    arguments = remote.arguments({"kind": "project", "image": draw(8), "geometry": "adrt"})
    remote.run(*arguments, "-o", "all.npy")
    names = remote.run(*arguments, "-o", "out.png")[0].split()
    assert len(names) == len(np.load(remote / "all.npy")) == 4


def test_no_view_of_a_cone_is_left_out(shell):
    geometry = circular_scan(size=4, views=12)
    fields = geometry.fields() | {"sinogram": geometry.project(head(radius=2)), "method": "fbp"}
    flags = ["--arc=0,200", "--result=sinogram", "-o", "out.png"]
    assert len(shell.run(*shell.arguments(fields), *flags)[0].split()) == 7


@pytest.mark.threaded
def test_a_batch_goes_on_after_a_failure(shell, job):
    fields = scan()
    sinogram = fields.pop("sinogram")
    (shell / "bad.npy").write_bytes(b"\x93NUMPY")
    for name, factor in ("a", 1), ("b.1", 2):
        np.save(shell / f"{name}.npy", sinogram * factor)
    scans = ["bad.npy", "a.npy", "absent.npy", "b.1.npy", "--at-once", "2"]
    output, errors = shell.run(*scans, *shell.arguments(fields), "-o", "out/{name}.npy", status=3)
    assert output == "out/a.npy\nout/b.1.npy\n"
    assert re.fullmatch("tomod: bad.npy: .*\n.*absent.npy: No such.*\n.*2 of 4 scans.*\n", errors)
    assert np.array_equal(np.load(shell / "out/a.npy"), job.array())
    assert np.allclose(np.load(shell / "out/b.1.npy"), 2 * job.array(), atol=1e-4)


def test_each_scan_of_a_batch_may_have_its_own_angles_and_label(remote):
    for name, views in ("a", 20), ("b", 30):
        fields = scan(views=views)
        np.save(remote / f"{name}.npy", fields["sinogram"])
        np.savetxt(remote / f"{name}.txt", fields["angles"])
    flags = "a.npy b.npy --angles {name}.txt --label of-{name} --method fbp --json -o out/"
    jobs = map(json.loads, remote.run(*flags.split())[0].splitlines())
    assert [job["label"] for job in jobs] == ["of-a", "of-b"]
    for name in "out/a.png", "out/b.png":
        with Image.open(remote / name) as picture:
            assert picture.size == (35, 35)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("a.npy -o a.npy", USAGE, "would replace the input a.npy"),
        ("a.npy -o link.npy", USAGE, "would replace the input link.npy"),
        ("a.npy --flat b.npy -o in/../b.npy", USAGE, "would replace the input"),
        ("a.npy b.npy -o {name}.npy", USAGE, "would replace the input"),
        ("a.npy b.npy -o out.png", USAGE, "Several scans would be saved as out.png"),
        ("a.npy in/a.npy -o in", USAGE, "Several scans would be saved as in/a.png"),
        ("a.npy -o out.jpg", USAGE, "must end in .png, .npy, .tif"),
        ("--kind matrix -o out.npy", USAGE, "must end in .png, .json or .npz"),
        ("a.npy --result comparison -o out.png", USAGE, 'has no result "comparison"'),
        ("a.npy --depth 16 -o out.npy", USAGE, "would be ignored"),
        ("a.npy --depth 12 -o out.png", USAGE, "must be 8 or 16"),
        ("a.npy --window 1,0 -o out.png", USAGE, "two rising numbers"),
        ("a.npy --iterations 3 -o out.png", USAGE, "The nearest is --max-iterations"),
        ("a.npy --size -1 -o out.png", USAGE, "a whole number from 1"),
        ("a.npy --size 8 --size 9 -o out.png", USAGE, "--size is given twice"),
        ("a.npy --label -o out.png", USAGE, "--label lacks its value"),
        ("a.npy --sinogram b.npy -o out.png", USAGE, "Give one of them"),
        ("a.npy", USAGE, "-o is missing"),
        ("-o out.png", USAGE, "SCAN is missing"),
        ("a.npy -o b.npy/out.png", LOCAL_FAULT, "Not a directory"),
        ("a.npy --angles absent.txt -o out.png", LOCAL_FAULT, "angles from absent.txt"),
        ("in -o out.png", LOCAL_FAULT, "it is a folder"),
        ("a.npy --angles 0,1 -o out.png", REFUSED, "angles"),
    ],
)
def test_mistakes_are_named_and_make_no_job(remote, client, arguments, status, words):
    (remote / "in").mkdir()
    for name in "a.npy", "b.npy", "in/a.npy":
        np.save(remote / name, np.ones((3, 5)))
    (remote / "link.npy").symlink_to("a.npy")
    files, newest = remote.files(), client.listed_ids(limit=1)
    assert words in remote.run(*arguments.split(), status=status)[1]
    assert (remote.files(), client.listed_ids(limit=1)) == (files, newest)


def test_a_slice_does_not_replace_another_result(remote):
    single = remote.arguments(scan(), "a-0001.npy")[0]
    output, errors = remote.run(single, *remote.arguments(stack(), "a.npy"), "-o", ".", status=1)
    assert output == "./a-0001.png\n./a-0000.png\n"
    assert "./a-0001.png is an input or another result" in errors


def test_an_earlier_file_is_replaced_only_by_a_whole_result(remote):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    out = remote / "out.npy"
    out.write_text("earlier")
    out.chmod(0o600)
    arguments = [*remote.arguments(scan()), "-o", "out.npy"]
    assert "too large" in remote.run(*arguments, status=LOCAL_FAULT, preexec_fn=limit_files)[1]
    assert out.read_text() == "earlier"
    remote.run(*arguments)
    assert np.load(out).shape == (24, 24) and out.stat().st_mode & 0o777 == 0o600


def test_reconstruct_gives_up_when_its_folder_can_no_longer_be_written(local):
    noise = np.random.default_rng(0).integers(256, size=(40, 1000, 64), dtype="u1")
    fields = endless_scan(sinogram=noise, max_iterations=200, data="attenuation", cores=1)
    with local.start(*local.arguments(fields), "-o", "out.npy") as process:
        wait_until(lambda: list(local.temporary.glob("*/inputs/*")), "it has the scan")
        wait_until(lambda: list(local.temporary.glob("*/tmp/*")), "it computes")
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (0, 0))
        assert "set TMPDIR to another folder" in finish(process, LOCAL_FAULT)[1]
    assert local.files() == ["scan.npy"]


def test_warnings_and_failures_are_told_once_in_words(shell):
    fields = scan(method="gd", step=1e20)
    fields["angles"] = np.radians(fields["angles"])
    _, errors = shell.run(*shell.arguments(fields), "-o", "out.png", status=JOB_FAILED)
    assert errors.count("scan.npy: warning: The angles span only") == 1
    assert errors.count("scan.npy: The job failed: ") == 1
    assert not (shell / "out.png").exists()


@pytest.mark.threaded
def test_a_terminal_gets_a_bar_and_ctrl_c_leaves_nothing(shell, client, request):
    screen, terminal = pty.openpty()
    shown = b""
    label = request.node.name
    arguments = [*shell.arguments(endless_scan(label=label)), "-o", "out.png"]
    with shell.start(*arguments, stderr=terminal, env={"TERM": "xterm"}) as process:
        os.close(terminal)
        while not re.search(rb"\r\[[# ]{20}\] +\d+% running +scan.npy", shown):
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT
    with open(screen, "rb", buffering=0) as rest, contextlib.suppress(OSError):
        while more := rest.read(4096):
            shown += more
    last_line = shown.rsplit(b"\r\x1b[K", 1)[1]
    assert shell.files() == ["scan.npy"]
    if shell.command[0] == "submit":
        assert last_line == b"tomod: scan.npy: The job is cancelled.\r\n"
        assert len(client.listed_ids(label=label, state="cancelled")) == 1
    else:
        assert last_line == b""


@pytest.mark.heavy
def test_a_signal_cleans_up_even_while_the_input_stalls(local):
    with local.start("-", "--angle-range", "0,180", "-o", "out.png") as process:
        (folder,) = wait_until(lambda: list(local.temporary.glob("tomod-*/")), "it has a folder")
        assert folder.stat().st_mode & 0o777 == 0o700
        wait_until(lambda: list(folder.iterdir()), "it has a store")
        process.terminate()
        process.wait(PATIENCE)
        finish(process, -signal.SIGTERM)


@pytest.mark.heavy
def test_the_help_and_the_man_page_cover_every_command_and_option(client):
    source = subprocess.run([BINARY, "--manual"], capture_output=True, check=True).stdout
    groff = ["groff", "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=2000n"]
    page = subprocess.run(groff, input=source, capture_output=True, check=True)
    assert page.stderr == b""
    manual = re.sub("[−‐]", "-", page.stdout.decode())
    commands = re.findall(r"^  tomod ([a-z ]+[a-z])", run_tomod("--help").stdout, re.MULTILINE)
    assert {"serve", "submit", "reconstruct", "token create"} <= set(commands)
    for command in commands:
        assert f"   tomod {command}\n" in manual
        text = run_tomod(*command.split(), "--help").stdout
        for flag in re.findall(r"^  (--\S+)", text, re.MULTILINE):
            assert re.search(rf"^ +{flag}\s", manual, re.MULTILINE), flag
    words = " ".join(run_tomod("reconstruct", "scan.npy", "--help").stdout.split())
    for option in client.get("/v1/options").json()["options"]:
        assert f" --{option['name'].replace('_', '-')} " in words and option["summary"] in words
    assert run_tomod("--version").stdout.strip() in manual
