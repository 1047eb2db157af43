"""tomogram.dcm, as pydicom reads it and as dciodvfy judges it."""

import json
import subprocess
import tempfile
import uuid

import numpy as np
import pytest
from PIL import Image
from pydicom.pixels import apply_modality_lut

from tests.harness.client import assert_problem, form
from tests.harness.command_line import Shell
from tests.harness.dicom import digests, gray_error, read_dicom, scale_of
from tests.harness.phantoms import scan, stacked_scan
from tests.harness.server import PATIENCE, run_tomod

EVERYTHING = {
    "PatientName": "Yamada^Tarō=山田^太郎=やまだ^たろう",
    "PatientID": "P-17",
    "IssuerOfPatientID": "Klinikum Süd",
    "PatientBirthDate": "20000229",
    "PatientSex": "M",
    "AccessionNumber": "0123456789ABCDEF",
    "StudyInstanceUID": "1.2.3.0.40",
    "StudyID": "7",
    "StudyDate": "20240131",
    "StudyTime": "235959.25",
    "StudyDescription": "Schädel",
    "SeriesDescription": "s" * 64,
    "ReferringPhysicianName": "Ørsted^Åse^^Dr",
    "InstitutionName": "Hôpital",
}


def image(job, **query):
    return read_dicom(job.download("tomogram.dcm", **query))


def valid_image(job, **query):
    with tempfile.NamedTemporaryFile() as file:
        file.write(job.download("tomogram.dcm", **query))
        file.flush()
        verdict = subprocess.run(["dciodvfy", file.name], capture_output=True)
    report = verdict.stderr.decode(errors="replace")
    assert verdict.returncode == 0 and "CTImage" in report and "Error" not in report, report
    return image(job, **query)


def assert_recovers(dicom, expected):
    """To within half a step, of 65,535 that span the values, or else of one Hounsfield unit."""
    span = np.ptp(expected.astype(float))
    step = max(span / 65535, dicom.RescaleType == "HU")
    error = np.abs(apply_modality_lut(dicom.pixel_array, dicom) - expected).max()
    assert error <= 0.501 * step


def with_metadata(client, metadata):
    return client.run(**scan(size=8, metadata=json.dumps(metadata)))


@pytest.mark.parametrize("scale", [1, 0, -1e-12, 1e12])
def test_the_values_come_back_as_derived_attenuation(client, scale):
    fields = scan(size=25, method="fbp", max_iterations="")
    job = client.run(**fields | {"sinogram": fields["sinogram"] * scale})
    dicom = valid_image(job)
    assert dicom.SOPClassUID.name == "CT Image Storage"
    assert (dicom.ImageType[0], dicom.RescaleType) == ("DERIVED", "US")
    assert_recovers(dicom, job.array())
    if scale:
        window = dicom.WindowCenter + np.array([-0.5, 0.5]) * dicom.WindowWidth
        np.testing.assert_allclose(window, [job.array().min(), job.array().max()], rtol=1e-6)
    assert job["links"]["tomogram_dcm"] == job.path + "/tomogram.dcm"


@pytest.mark.parametrize(("water", "has_whole_units"), [(0.5, True), (0.001, False)])
def test_waters_attenuation_gives_hounsfield_units(client, water, has_whole_units):
    job = client.run(**scan(water_attenuation=water))
    dicom = valid_image(job)
    assert (dicom.ImageType[0], dicom.RescaleType) == ("ORIGINAL", "HU")
    assert (dicom.RescaleSlope == 1) == has_whole_units
    assert_recovers(dicom, 1000 * (job.array().astype(float) / water - 1))


@pytest.mark.parametrize("brightness", [0.02, -1e-12, 1e12])
def test_with_dicom_scale_dcmtk_shows_each_slice_rightly(client, tmp_path, brightness):
    fields = stacked_scan(3)
    job = client.run(**fields | {"sinogram": fields["sinogram"] * brightness})
    images = [image(job, slice=index, dicom_scale="auto") for index in range(3)]
    (factor,) = set(map(scale_of, images))
    assert 1 <= images[2].RescaleSlope <= 2.5 and f"{factor:e}"[:4] in ("1.00", "2.00", "5.00")
    for dicom, values in zip(images, job.array().astype(float), strict=True):
        assert_recovers(dicom, values * factor)
        dicom.save_as(tmp_path / "slice.dcm")
        for window in [], ["--use-window", "1"]:
            command = ["dcm2pnm", *window, tmp_path / "slice.dcm", tmp_path / "slice.pgm"]
            subprocess.run(command, check=True)
            assert gray_error(np.array(Image.open(tmp_path / "slice.pgm")), values) < 1.5
    assert valid_image(job, dicom_scale=factor) == images[0]
    plain = image(job)
    assert scale_of(plain) is None and plain.SeriesInstanceUID != images[0].SeriesInstanceUID
    assert plain.SOPInstanceUID != images[0].SOPInstanceUID


def test_the_factor_is_found_in_a_stack_that_is_nearly_empty(client):
    fields = stacked_scan(40, size=8, views=4, dicom_scale="auto")
    fields["sinogram"][:, np.arange(40) != 1] = 0
    job = client.run(**fields)
    assert 1 <= image(job, slice=1).RescaleSlope <= 2.5
    assert scale_of(image(job, slice=39)) == scale_of(image(job, slice=1))
    assert scale_of(image(job.rerun(slices="0"))) == 1


def test_the_query_comes_before_the_option_and_hounsfield_units_before_both(client):
    job = client.run(**scan(size=8, dicom_scale=0.1))
    assert (scale_of(image(job)), scale_of(image(job, dicom_scale=7e4))) == (0.1, 7e4)
    assert_recovers(image(job), job.array().astype(float) * 0.1)
    assert_problem(job.fetch("tomogram.dcm", dicom_scale=0), 400, "invalid_query", "dicom_scale")

    in_units = job.rerun(water_attenuation=1)
    assert "dicom_scale" not in in_units["options"]
    assert image(in_units, dicom_scale="auto") == image(in_units)
    reply = in_units.fetch("tomogram.dcm", dicom_scale=2)
    assert_problem(reply, 400, "invalid_query", "dicom_scale", ["Hounsfield"])
    reply = client.post(**scan(water_attenuation=1, dicom_scale=2))
    assert_problem(reply, 422, "inapplicable_option", "dicom_scale", ["Hounsfield"])


def test_every_attribute_is_taken_by_its_keyword(client):
    dicom = valid_image(with_metadata(client, EVERYTHING | {"ward": ["any\\thing"]}))
    assert {keyword: str(dicom.get(keyword)) for keyword in EVERYTHING} == EVERYTHING
    assert "TimezoneOffsetFromUTC" not in dicom


@pytest.mark.parametrize(
    "metadata",
    [
        {"patient_name": "Müller^Jörg", "patient_id": 17, "accession_number": "A1"}
        | {"patient_birth_date": "1970-12-31", "sex": "female", "study_time": "08:05"},
        {"patient": {"name": "Müller^Jörg", "id": "17", "birthDate": 19701231, "sex": "f"}}
        | {"accession": "A1", "study": {"time": "0805", "id": None, "date": ""}, "mrn": "17"},
    ],
)
def test_natural_spellings(client, metadata):
    dicom = image(with_metadata(client, metadata))
    assert (dicom.PatientName, dicom.PatientID, dicom.PatientSex) == ("Müller^Jörg", "17", "F")
    assert (dicom.PatientBirthDate, dicom.StudyTime) == ("19701231", "0805")
    assert dicom.AccessionNumber == "A1"


def test_lengths_are_counted_in_characters(client):
    assert image(with_metadata(client, {"patient_id": "語" * 64})).PatientID == "語" * 64


UNFIT = [
    ("accession", "A" * 17, "16 characters"),
    ("patient_id", "語" * 65, "64 characters"),
    ("patient_id", "x" * 5000, "64 characters"),
    ("patient_id", "left\\right", "backslash"),
    ("patient_id", "padded ", "blank"),
    ("patient_id", 1e17, "string"),
    ("patient_id", 1.5, "string"),
    ("patient_id", {"value": "P1"}, "string"),
    ("institution", "two\nlines", "control"),
    ("institution", "next\u0085line", "control"),
    ("patient_name", "n" * 65, "64 characters"),
    ("patient_name", "a^b^c^d^e^f", "Family^Given"),
    ("patient_name", "a=b=c=d", "Family^Given"),
    ("birth_date", "1900-02-29", "calendar"),
    ("birth_date", "20241301", "calendar"),
    ("StudyDate", "01/02/2024", "calendar"),
    ("study_time", "24:00", "time of day"),
    ("study_time", "10:00:00+01:00", "zone"),
    ("study_time", "10:00:00.1234567", "time of day"),
    ("study_uid", "1.02.3", "UID"),
    ("study_uid", "1.2.", "UID"),
    ("study_uid", "1.2.x", "UID"),
    ("study_uid", "1." + "2" * 63, "UID"),
    ("sex", "unsure", "M, F or O"),
]


def test_what_dicom_cannot_hold_is_refused_at_submission_with_store_to(client):
    for member, value, rule in UNFIT:
        reply = client.post(**scan(store_to="pacs", metadata=json.dumps({member: value})))
        assert_problem(reply, 422, "invalid_option", "metadata", [member, rule])
        assert str(value) not in reply.json()["detail"]


@pytest.mark.parametrize(
    ("metadata", "mentions"),
    [
        ({"patient": {"id": "a\\b"}}, ["patient.id", "PatientID"]),
        ({"accession": "1", "AccessionNumber": "2"}, ["accession and AccessionNumber"]),
    ],
)
def test_without_store_to_only_the_download_is_refused(client, metadata, mentions):
    job = with_metadata(client, metadata)
    assert_problem(job.fetch("tomogram.dcm"), 422, "invalid_option", "metadata", mentions)
    assert job.array().shape == (8, 8)


def test_the_file_is_the_same_after_a_restart(start):
    client = start()
    job = client.run(**scan())
    before = job.download("tomogram.dcm")
    client.server.stop()
    job.client = start()
    assert digests([job.download("tomogram.dcm")]) == digests([before])
    dicom = read_dicom(before)
    assert dicom.StudyDate == job["created_at"][:10].replace("-", "")
    for uid in (dicom.StudyInstanceUID, dicom.SeriesInstanceUID, dicom.SOPInstanceUID):
        assert uuid.UUID(int=int(uid.removeprefix("2.25."))).version == 8


def test_jobs_of_one_patient_and_accession_share_a_study(client):
    order = {"patient_id": "P1", "accession": "A1"}
    first, second, *others = (
        image(with_metadata(client, order | change))
        for change in (
            {},
            {"patient_name": "Added^Later"},
            {"patient_id": "P2"},
            {"accession": "A2"},
            {"issuer_of_patient_id": "elsewhere"},
            {"accession": None},
            {"accession": None},
        )
    )
    assert first.StudyInstanceUID == second.StudyInstanceUID
    assert first.SeriesInstanceUID != second.SeriesInstanceUID
    assert first.SOPInstanceUID != second.SOPInstanceUID
    assert len({each.StudyInstanceUID for each in [first, *others]}) == 6
    assert not first.StudyDate


def test_the_series_of_one_study_have_rising_numbers(client):
    fields = scan(size=8, metadata='{"accession": "A7"}')
    comparison = client.run(**fields | {"kind": "compare", "method": "lsqr,fbp"})
    images = image(comparison), image(comparison, slice=1), image(client.run(**fields))
    first, second, third = (dicom.SeriesNumber for dicom in images)
    assert first < second < third
    assert image(client.run(**scan(size=8))).SeriesNumber == 1


def test_two_commands_give_one_study_different_series_numbers(tmp_path):
    shell = Shell(tmp_path)
    arguments = shell.arguments(scan(size=8, metadata='{"study_uid": "1.2.3"}'))
    for name in "first.dcm", "second.dcm":
        shell.run(*arguments, "-o", name)
    files = (tmp_path / "work").glob("*.dcm")
    assert len({read_dicom(file.read_bytes()).SeriesNumber for file in files}) == 2


def test_owners_do_not_share_a_study(start, tmp_path):
    tokens = [
        run_tomod("token", "create", "--owner", owner, "--data-dir", tmp_path / "data").stdout
        for owner in ("north", "south")
    ]
    client = start()
    fields = form(scan(size=8, metadata='{"patient_id": "P1", "accession": "A1"}'))
    studies = set()
    for token in tokens:
        headers = {"Authorization": f"Bearer {token.strip()}"}
        reply = client.request("POST", f"/v1/jobs?wait={PATIENCE}", files=fields, headers=headers)
        reply = client.request("GET", reply.json()["links"]["tomogram_dcm"], headers=headers)
        studies.add(read_dicom(reply.content).StudyInstanceUID)
    assert len(studies) == 2


@pytest.mark.parametrize(
    ("options", "rows", "pixel", "row_height", "spacing"),
    [
        ({"bin_size": 0.25}, range(7), 0.25, 0.25, 0.25),
        ({"slices": "1::2", "binning": 2, "bin_size": 1 / 3}, [1, 3, 5], 2 / 3, 1 / 3, 2 / 3),
        ({"slices": "5:,0,2-3", "pixel_size": 1.5}, [5, 6, 0, 2, 3], 1.5, 1, None),
        ({"geometry": "fan", "source_origin": 100, "source_detector": 400, "slices": "3"},
         [3], 0.25, 0.25, None),
    ],
)  # fmt: skip
def test_a_stack_is_one_series_whose_positions_follow_its_rows(
    client, options, rows, pixel, row_height, spacing
):
    job = client.run(**stacked_scan(7, **options))
    images = [image(job, slice=index) for index in range(len(rows))]
    for index, (dicom, row) in enumerate(zip(images, rows, strict=True)):
        assert_recovers(dicom, job.array(slice=index))
        assert dicom.InstanceNumber == index + 1
        corner = -11.5 * pixel
        assert list(dicom.ImagePositionPatient) == pytest.approx([corner, corner, row * row_height])
    dicom = valid_image(job)
    assert list(dicom.PixelSpacing) == pytest.approx([pixel, pixel])
    assert dicom.ImageOrientationPatient == [1, 0, 0, 0, 1, 0]
    assert dicom.SliceThickness == pytest.approx(row_height)
    assert dicom.get("SpacingBetweenSlices") == pytest.approx(spacing)
    assert len({(each.SeriesInstanceUID, each.FrameOfReferenceUID) for each in images}) == 1
    assert len({each.SOPInstanceUID for each in images}) == len(rows)
    assert_problem(job.fetch("tomogram.dcm", slice=len(rows)), 400, "invalid_query", "slice")


@pytest.mark.parametrize(
    ("options", "descriptions"),
    [
        ({"kind": "compare", "method": "lsqr,fbp"}, ["tomod lsqr", "tomod fbp"]),
        (
            {"kind": "dose_study", "views": "20,10"},
            ["tomod lsqr, 10 views", "tomod lsqr, 20 views"],
        ),
    ],
)
def test_each_image_of_an_experiment_is_a_series_at_the_same_place(client, options, descriptions):
    job = client.run(**scan(water_attenuation=1) | options)
    first, second = image(job), valid_image(job, slice=1)
    assert [first.SeriesDescription, second.SeriesDescription] == descriptions
    assert first.SeriesInstanceUID != second.SeriesInstanceUID
    for keyword in ("StudyInstanceUID", "FrameOfReferenceUID", "ImagePositionPatient"):
        assert first[keyword] == second[keyword]
    assert (second.ImageType[0], second.RescaleType) == ("DERIVED", "HU")
    assert_recovers(second, 1000 * (job.array(slice=1).astype(float) - 1))


def test_an_uploaded_matrix_has_pixels_of_one_millimetre(client):
    job = client.run(matrix=np.eye(9), sinogram=np.arange(9.0))
    dicom = valid_image(job)
    assert (dicom.PixelSpacing, dicom.SliceThickness) == ([1, 1], 1)
    assert_recovers(dicom, job.array())


def test_a_job_without_a_tomogram_has_none(client):
    fields = {"kind": "matrix", "size": 4, "angles": "0,90"}
    assert_problem(client.run(**fields).fetch("tomogram.dcm"), 404, "no_such_result")
    assert_problem(client.post(**fields, store_to="pacs"), 422, "inapplicable_option", "store_to")
