"""The web page, as a user sees it in Chromium."""

import base64
import io
import json
import re
import subprocess

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.harness.browser import DESKTOP, PHONE, Tab, chromium
from tests.harness.client import Job, as_json, npy
from tests.harness.cone import circular_scan, head
from tests.harness.phantoms import brightening, endless_scan, scan, stacked_scan
from tests.harness.server import PATIENCE, run_tomod
from tests.harness.spec import SPEC

pytestmark = pytest.mark.heavy

MARKUP = '@<img src=x onerror=alert(1)>; it\'s $("text")'


@pytest.fixture(scope="module")
def shared_tab():
    with chromium() as browser:
        yield Tab(browser)


@pytest.fixture
def tab(shared_tab):
    shared_tab.errors.clear()
    yield shared_tab
    # Away from a server that is about to stop.
    errors = list(shared_tab.errors)
    shared_tab.page.goto("about:blank")
    assert errors == []


def job_of(client, job_id):
    return Job(client, client.get(f"/v1/jobs/{job_id}").json())


def point_of(tab, row, column, size):
    """Where on the page a pixel's centre is, while the image just fits the viewer."""
    box = tab.page.locator("canvas").first.bounding_box()
    pitch = min(box["width"], box["height"]) / size
    return (
        box["x"] + box["width"] / 2 + (column - (size - 1) / 2) * pitch,
        box["y"] + box["height"] / 2 + (row - (size - 1) / 2) * pitch,
    )


def expect_value(tab, image, row, column, point=None):
    tab.page.mouse.move(*(point or point_of(tab, row, column, len(image))))
    readout = tab.page.locator(".readout")
    expect(readout).to_contain_text(f"row {row}, column {column}: ")
    assert float(readout.inner_text().split(":")[1].split()[0]) == pytest.approx(
        image[row, column], rel=1e-4
    )


def greys_on_display(tab, size, pane=0):
    """Of the pixels' centres."""
    url = (
        tab.page.locator("canvas")
        .nth(pane)
        .evaluate(
            "canvas => new Promise(done => requestAnimationFrame(() => done(canvas.toDataURL())))"
        )
    )
    picture = np.array(Image.open(io.BytesIO(base64.b64decode(url.split(",")[1]))).convert("L"))
    offsets = (np.arange(size) - (size - 1) / 2) * min(picture.shape) / size
    return picture[np.ix_(*((extent / 2 + offsets).astype(int) for extent in picture.shape))]


def window_of(tab):
    return [float(tab.page.get_by_label(name).input_value()) for name in ("Level", "Width")]


def downloaded(tab, name):
    with tab.page.expect_download() as download:
        tab.press(name)
    return download.value.path()


def test_a_scan_is_uploaded_and_looked_at(tab, client):
    fields, page = scan(), tab.page
    tab.visit(client.server)
    expect(page.get_by_role("banner")).to_contain_text("Research software")
    tab.drop({"y.npy": fields["sinogram"], "alphas.npy": fields["angles"]})
    tab.option("size").fill("24")
    job = job_of(client, tab.submit())
    image = job.array()
    expect(page.locator(".extent")).to_have_text("24 rows × 24 columns")
    expect_value(tab, image, 8, 17)

    level, width = window_of(tab)
    tab.drag(point_of(tab, 10, 10, 24), point_of(tab, 14, 6, 24))
    assert window_of(tab)[0] > level and window_of(tab)[1] < width
    for name, value in {"Level": "1", "Width": "0.5"}.items():
        page.get_by_label(name).fill(value)
        page.get_by_label(name).press("Enter")
    greys = 255 * np.clip((image - 0.75) / 0.5, 0, 1)
    assert np.abs(greys_on_display(tab, 24) - greys).max() <= 1

    tab.press("Profile")
    tab.drag(point_of(tab, 2, 17, 24), point_of(tab, 20, 17, 24))
    expect(page.locator("figcaption")).to_contain_text("row 2, column 17 to row 20, column 17")
    points = page.locator(".plot circle title").all_text_contents()
    plotted = [float(point.split(":")[1]) for point in points]
    assert plotted == pytest.approx(image[2:21, 17], rel=1e-3)

    tab.press("Pan")
    tab.drag(point_of(tab, 5, 5, 24), point_of(tab, 8, 5, 24))
    expect_value(tab, image, 8, 17, point_of(tab, 11, 17, 24))
    page.keyboard.type("0+++")
    expect_value(tab, image, 11, 15, point_of(tab, 11, 18, 24))

    expect(tab.open("Sinogram").locator(".extent")).to_have_text("30 views × 35 bins")
    expect(tab.open("Convergence").locator("polyline")).to_be_visible()
    expect(tab.open("Matrix")).to_contain_text(f"{job['result']['sparsity']['nonzeros']:,}")
    expect(page.get_by_alt_text("The sparsity pattern")).to_have_js_property("naturalWidth", 576)
    names = [path.split("/")[-1] for name, path in job["links"].items() if name != "self"]
    expect(tab.open("Downloads").locator("li > div > code")).to_have_text(names)
    picture = Image.open(io.BytesIO(downloaded(tab, "Download: tomogram.png").read_bytes()))
    assert np.abs(np.array(picture) - greys).max() <= 1
    saved = downloaded(tab, "Download: tomogram.dcm").read_bytes()
    assert saved == job.download("tomogram.dcm", dicom_scale="auto")

    page.set_viewport_size(PHONE)
    tab.open("Image")
    width = page.evaluate("document.documentElement.scrollWidth")
    page.set_viewport_size(DESKTOP)
    assert width == PHONE["width"]


def test_a_rerun_makes_a_dose_study_and_a_comparison(tab, client, job):
    page = tab.page
    tab.visit(client.server, job)
    tab.press("Rerun with changes")
    tab.option("kind").select_option("dose_study")
    study = job_of(client, tab.submit())
    assert study["options"]["max_iterations"] == job["options"]["max_iterations"]
    doses = study["result"]["doses"]
    expect(page.get_by_role("tabpanel")).to_contain_text(
        f"{study['result']['fewest_views']} views,"
    )
    expect(page.locator(".gallery img")).to_have_count(len(doses))
    points = page.locator(".plot").first.locator("circle title").all_text_contents()
    assert np.loadtxt(points, delimiter=":") == pytest.approx(
        np.array([[dose["views"], dose["metrics"]["ssim"]] for dose in doses]), rel=1e-3
    )
    page.locator(".gallery button").nth(2).click()
    expect(page.locator(".slider output")).to_have_text(f"{doses[2]['views']} views")
    expect_value(tab, study.array()[2], 8, 17)

    tab.option("kind").select_option("compare")
    for name in ("FBP", "CG"):
        page.get_by_role("checkbox", name=name).check()
    tab.submit()
    expect(page.locator(".gallery button:has(img) strong")).to_have_text(["CG", "FBP"])


def test_the_form_follows_the_options_and_shows_their_faults(tab, client, tmp_path):
    fields, page = scan(), tab.page
    tab.visit(client.server)
    expect(page.locator("#job-form .field")).to_have_count(
        len(client.get("/v1/options").json()["options"])
    )
    unlabelled = "inputs => inputs.filter(input => !input.labels.length && !input.ariaLabel).length"
    assert page.locator("input, select, textarea").evaluate_all(unlabelled) == 0

    bad = {"sinogram": npy(fields["sinogram"])[:-9], "angles": np.radians(fields["angles"])}
    for name, content in bad.items():
        tab.choose_file(name, content)
    page.click("#submit")
    expect(page.locator("#field-sinogram [role=alert]")).to_have_text(
        client.post(**bad).json()["detail"]
    )
    expect(tab.option("sinogram")).to_be_focused()
    tab.forgive(422)

    for name, file_name in {"sinogram": 'my "scan"; 1,2.npy', "angles": "angles.npy"}.items():
        content = (bad | {"sinogram": fields["sinogram"]})[name]
        (tmp_path / file_name).write_bytes(npy(content))
        tab.choose_file(name, content, file_name)
    expect(page.get_by_role("alert")).to_have_count(0)
    page.click("#more > summary")
    page.click("summary:text-is('Solving')")
    tab.option("damp").fill("0.5")
    expect(tab.option("filter")).to_be_hidden()
    tab.option("method").select_option("fbp")
    expect(tab.option("damp")).to_be_hidden()
    tab.option("filter").select_option("hann")
    tab.option("label").fill(MARKUP)
    tab.option("auto").uncheck()
    job = job_of(client, tab.submit())
    assert (job["label"], job["options"]["filter"]) == (MARKUP, "hann")
    expect(page.locator("#field-angle_unit .warning")).to_be_visible()

    curl = subprocess.run(
        page.inner_text("#curl") + " --noproxy '*'",
        shell=True,
        cwd=tmp_path,
        capture_output=True,
        timeout=PATIENCE,
    )
    assert json.loads(curl.stdout)["options"] == job["options"]


def test_a_token_is_asked_for_and_markup_stays_text(tab, start):
    client, page = start(), tab.page
    created = run_tomod("token", "create", "--owner", MARKUP, "--data-dir", client.server.data_dir)
    token = created.stdout.strip()
    fields = as_json(scan())
    job = client.request(
        "POST",
        "/v1/jobs?wait=60",
        json=fields | {"label": MARKUP, "metadata": {MARKUP: MARKUP}},
        headers={"Authorization": f"Bearer {token}"},
    ).json()

    tab.visit(client.server, job)
    page.fill("#token", "wrong")
    tab.press("Continue")
    expect(page.get_by_role("dialog")).to_contain_text("unknown or revoked")
    page.fill("#token", token)
    tab.press("Continue")
    expect(page.locator(".extent")).to_have_text("24 rows × 24 columns")
    tab.forgive(401)
    expect(page.locator("#curl")).to_contain_text("Bearer $TOMOD_TOKEN")

    expect(page.locator("#job-name, #jobs a")).to_have_text([MARKUP] * 2)
    expect(tab.open("Details").get_by_text(MARKUP, exact=True)).to_have_count(4)
    expect(page.locator("img[src=x]")).to_have_count(0)
    tab.open("Downloads")
    assert np.load(downloaded(tab, "Download: tomogram.npy")).shape == (24, 24)
    tab.press("Forget token")
    expect(page.get_by_role("dialog")).to_be_visible()
    page.goto("about:blank")
    tab.forgive(401)


def test_a_stack_is_fetched_slice_by_slice(tab, client):
    fields = scan()
    stack = brightening(fields["sinogram"], 5)
    job, page = client.run(**fields | {"sinogram": stack}), tab.page
    tab.visit(client.server, job)
    expect(page.locator(".slider output")).to_contain_text("Slice 2")
    page.get_by_role("slider").press("End")
    expect(page.locator(".slider output")).to_contain_text("Slice 4")
    expect_value(tab, job.array()[4], 8, 17)
    fetched = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
    assert re.findall(r"tomogram.npy\S*", " ".join(fetched)) == [
        "tomogram.npy?slice=2",
        "tomogram.npy?slice=4",
    ]
    tab.open("Downloads")
    assert np.array_equal(np.load(downloaded(tab, "Slice 4: tomogram.npy")), job.array()[4])
    assert np.array_equal(np.load(downloaded(tab, "All slices: tomogram.npy")), job.array())


def test_the_list_is_live_and_cancels_and_deletes(tab, start):
    client, page = start(workers=1, cores=1), tab.page
    tab.visit(client.server)
    tab.option("method").select_option("fbp")
    sample = job_of(client, tab.submit("#sample"))
    assert (sample["file_name"], sample["inputs"]["sinogram"]["shape"]) == (
        "sample.npy",
        [360, 256],
    )
    tab.choose_file("sinogram", scan()["sinogram"])
    expect(tab.option("angle_range")).to_have_value("")

    page.once("dialog", lambda dialog: dialog.accept())
    tab.press(f"Delete {sample['label']}")
    expect(page.locator("#welcome")).to_be_visible()
    assert client.listed_ids() == []

    job = client.submit(**endless_scan(label="endless")).wait_until_running()
    page.select_option("#state-filter", "running")
    expect(page.get_by_role("progressbar", name="endless")).to_be_visible()
    tab.press("Cancel endless")
    expect(page.locator("#jobs li")).to_have_count(0)
    assert job.wait() == "cancelled"


def test_the_reference_has_every_operation_and_schema(tab, client):
    page = tab.page
    page.goto(f"{client.server.url}/web/reference.html")
    expect(page.locator("#schema-Options")).to_contain_text("angle_range")
    headings = set(page.locator("section > h3").all_text_contents())
    operations = {
        f"{method.upper()} {path}"
        for path, item in (SPEC["paths"] | SPEC["webhooks"]).items()
        for method in item.keys() - {"parameters"}
    }
    assert headings == operations | set(SPEC["components"]["schemas"])
    broken = "links => links.map(link => link.hash).filter(hash => !document.querySelector(hash))"
    assert page.locator("a[href^='#']").evaluate_all(broken) == []


def test_each_quadrant_of_a_resampled_scan_can_be_reached(tab, client):
    job = client.run(**scan(geometry="adrt"))
    tab.visit(client.server, job)
    expect(tab.open("Sinogram").locator("output")).to_have_text("Quadrant 2 (3rd of 4)")
    tab.open("Downloads")
    saved = np.load(downloaded(tab, "Quadrant 3: sinogram.npy"))
    assert np.array_equal(saved, job.array("sinogram.npy")[3])


def field_names(tab):
    shown = "boxes => boxes.map(box => [box.dataset.option, [...box.firstChild.files]])"
    named = ".filter(([, files]) => files.length).map(([n, files]) => [n, files.map(f => f.name)])"
    return dict(tab.page.locator("[data-option]").evaluate_all(shown + named))


@pytest.mark.parametrize(
    "sorted_names",
    [
        {"sinogram": ["y.npy"], "angles": ["theta.npy"], "flat": ["flat.npy"]},
        {"sinogram": ["white_rabbit.h5"]},
        {"angles": ["angles.txt"], "sinogram": ["p0.tif", "p1.tif", "dark0.tif", "dark1.tif"]},
    ],
)
def test_files_dropped_one_by_one_sort_as_files_dropped_together(tab, client, sorted_names):
    names = [name for group in sorted_names.values() for name in group]
    tab.visit(client.server)
    for drops in [names], [[name] for name in names], [[name] for name in names[::-1]]:
        tab.press("Start over")
        for drop in drops:
            tab.drop(dict.fromkeys(drop, b"1"), on="[data-option=sinogram]")
        assert {field: sorted(found) for field, found in field_names(tab).items()} == {
            field: sorted(group) for field, group in sorted_names.items()
        }


def test_auto_is_on_and_says_what_it_decided(tab, client):
    fields, page = scan(), tab.page
    tab.visit(client.server)
    tab.drop({"wrong.npy": np.eye(3)})
    tab.drop({"Molar 7.npy": fields["sinogram"]})
    tab.drop({"theta.npy": np.radians(fields["angles"])})
    job = job_of(client, tab.submit())
    assert (job["options"]["auto"], job["options"]["angle_unit"]) == (True, "rad")
    expect(page.locator("#job-name")).to_have_text("Molar 7.npy")
    page.fill("#search", "molar 7")
    expect(page.locator("#jobs a")).to_have_text(["Molar 7.npy"])
    expect(page.locator("#jobs img")).to_have_js_property("naturalWidth", job["options"]["size"])
    tab.press("angle_unit rad")
    expect(tab.option("angle_unit")).to_be_focused()


def test_a_warning_is_settled_by_its_button_and_shown_beside_the_original(tab, client):
    fields = scan()
    job = client.run(**fields | {"angles": np.radians(fields["angles"])})
    tab.visit(client.server, job)
    rerun = job_of(client, tab.submit("text=Rerun with angle_unit=rad"))
    assert (rerun["rerun_of"], rerun["options"]["angle_unit"]) == (job["id"], "rad")

    panel = tab.open("Beside original")
    expect(panel.locator("h3")).to_have_text(["Rerun: angle_unit=rad", "Original: angle_unit=deg"])
    expect(panel.locator(".extent")).to_have_text(["24 rows × 24 columns"] * 2)
    level, width = window_of(tab)
    tab.press("Region")
    tab.drag(point_of(tab, 4, 15, 24), point_of(tab, 12, 9, 24))
    for index, image in enumerate([rerun.array(), job.array()]):
        greys = 255 * np.clip((image - level) / width + 0.5, 0, 1)
        text = panel.locator(".statistics").nth(index).inner_text()
        found = map(float, re.match(r"mean (\S+), deviation (\S+)", text).groups())
        region = image[4:13, 9:16]
        assert list(found) == pytest.approx([region.mean(), region.std(ddof=1)], rel=5e-3)
        assert np.median(np.abs(greys_on_display(tab, 24, index) - greys)) <= 1
    expect(panel.locator(".histogram")).to_contain_text("Histogram of the region")


def test_three_planes_follow_a_point_without_fetching_the_volume(tab, client):
    job = client.run(**stacked_scan(9, bin_size=0.5, row_size=1, water_attenuation=2))
    page = tab.page
    tab.visit(client.server, job)
    panel = tab.open("Planes")
    expect(panel.locator("output")).to_contain_text(["Slice 4", "Row 12", "Column 12"])
    page.mouse.click(*point_of(tab, 8, 17, 24))
    expect(panel.locator("output")).to_have_text(
        [
            "Slice 4 (5th of 9) · z = 4 mm",
            "Row 8 (9th of 24) · y = 1.75 mm",
            "Column 17 (18th of 24) · x = 2.75 mm",
        ]
    )
    panel.locator("canvas").nth(1).press("ArrowDown")
    expect(panel.locator("output").first).to_contain_text("Slice 5")

    # Nine slices of 1 mm lie across 24 pixels of 0.5 mm.
    box = panel.locator("canvas").nth(2).bounding_box()
    millimetre = min(box["width"] / 12, box["height"] / 9)
    middle = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])
    page.mouse.move(*middle + np.array([-1.75, 3]) * millimetre)
    readout = panel.locator(".readout").nth(2)
    value = job.array()[7, 8, 17]
    expect(readout).to_contain_text(f"slice 7, row 8: {value:.5g} · {500 * value - 1000:.0f} HU")
    bar = panel.locator(".scale").nth(2)
    length = float(bar.inner_text().removesuffix(" mm"))
    assert bar.bounding_box()["width"] == pytest.approx(length * millimetre, abs=1)

    page.get_by_label("Tissue").select_option("lung")
    assert window_of(tab) == [0.8, 3]
    fetched = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
    assert all("slice=" in name for name in fetched if "tomogram.npy" in name)


def test_a_trial_centre_is_picked_from_a_strip(tab, client, job):
    tab.visit(client.server, job)
    panel = tab.open("Centre")
    expect(panel.locator(".strip button:has(img)")).to_have_text([str(n) for n in range(11, 24, 2)])
    panel.locator(".strip button").nth(4).click()
    assert job_of(client, tab.submit("text=Rerun with center=19"))["options"]["center"] == 19


def test_a_cone_opens_in_three_planes_and_its_sinogram_shows_views(tab, client):
    geometry = circular_scan(size=16, views=20)
    sinogram = geometry.project(head(radius=7))
    job = client.run(**geometry.fields(), sinogram=sinogram, max_iterations=3)
    tab.visit(client.server, job)
    expect(tab.page.locator(".pane h3")).to_have_text(["Axial", "Coronal", "Sagittal"])
    expect(tab.open("Sinogram").locator("output")).to_have_text("View 0 (1st of 20)")
    expect(tab.open("Convergence").locator(".plot circle")).to_have_count(3)
