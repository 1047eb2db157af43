"""store_to: sending a tomogram to a DICOMweb archive."""

import contextlib
import json
from datetime import datetime

import pytest

from tests.harness.certificates import make_certificate, system_trusting, use_tls
from tests.harness.client import Client, Job, assert_problem
from tests.harness.destinations import destinations_file, dicomweb, webhook
from tests.harness.dicom import digests, gray_error, read_dicom, scale_of
from tests.harness.marks import heavy
from tests.harness.mock_archive import HOLD, KeepingArchive, MockArchive, as_xml
from tests.harness.orthanc import Orthanc
from tests.harness.phantoms import endless_scan, scan, stacked_scan
from tests.harness.server import Server, run_serve, wait_until

METADATA = {"patient_name": "Żółć^Łucja", "patient_id": "PRIVATE-1", "accession": "ACC-42"}
STORED = {"store_to": "pacs", "metadata": json.dumps(METADATA)}


def delivery(job, is_awaited=lambda status: status["attempts"] > 0):
    wait_until(lambda: is_awaited(job.refresh()["deliveries"]["store_to"]), "it is attempted")
    return job["deliveries"]["store_to"]


def final_delivery(job):
    return delivery(job, lambda status: status["state"] != "pending")


def files_of(job, count, **query):
    return [job.download("tomogram.dcm", slice=index, **query) for index in range(count)]


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store_to")
    with MockArchive() as archive:
        entries = {
            "pacs": dicomweb(archive.url) | {"authorization": "Bearer key"},
            "slash": dicomweb(archive.url + "/"),
            "studies": dicomweb(archive.url + "/studies"),
            "query": dicomweb(archive.url + "?key=a/b"),
            "studies_query": dicomweb(archive.url + "/studies?key=a/studies#part"),
            "scaled": dicomweb(archive.url) | {"dicom_scale": "auto"},
            "hook": webhook(archive.url),
        }
        path = destinations_file(folder, entries)
        with Server(folder / "data", destinations=path) as server:
            yield Client(server), archive


@pytest.fixture
def sender(shared):
    """It deletes its jobs afterwards, so that no retry reaches another test."""
    client, archive = shared
    yield client
    for job_id in client.listed_ids():
        client.request("DELETE", f"/v1/jobs/{job_id}")
    archive.requests.clear()
    archive.released.clear()
    archive.answers.clear()


@pytest.fixture
def archive(shared):
    return shared[1]


@pytest.mark.heavy
def test_orthanc_gets_the_series_though_it_was_down_at_first(start, tmp_path):
    with Orthanc(tmp_path / "orthanc") as orthanc:
        destinations = destinations_file(tmp_path, {"pacs": dicomweb(orthanc.url)})
        client = start(destinations=destinations)
        job = client.run(**stacked_scan(3, **STORED))
        status = delivery(job)
        assert status["state"] == "pending" and "did not answer" in status["error"]
        client.server.stop()

        orthanc.start()
        job.client = start(destinations=destinations)
        status = final_delivery(job)
        assert (status["state"], status["error"]) == ("delivered", None)
        assert status["attempts"] > 1
        (series,) = orthanc.search("series", AccessionNumber="ACC-42")
        assert sorted(digests(orthanc.retrieve(series))) == sorted(digests(files_of(job, 3)))

        status = final_delivery(job.rerun(filter="hann"))
        assert (status["state"], status["attempts"]) == ("delivered", 1)
        (study,) = orthanc.search("studies", AccessionNumber="ACC-42")
        assert study.PatientName == METADATA["patient_name"]
        assert (study.NumberOfStudyRelatedSeries, study.NumberOfStudyRelatedInstances) == (2, 6)
        assert not orthanc.search("series", AccessionNumber="ACC-43")
        assert len({each.SeriesNumber for each in orthanc.search("series")}) == 2


@pytest.mark.heavy
def test_orthanc_takes_an_image_twice_and_shows_scaled_ones_rightly(start, tmp_path):
    with Orthanc(tmp_path / "orthanc") as orthanc:
        fields = stacked_scan(3, **STORED)
        fields["sinogram"] *= 0.02
        entries = {"pacs": dicomweb(orthanc.url) | {"dicom_scale": "auto"}}
        client = start(destinations=destinations_file(tmp_path, entries))
        job = client.run(**fields)
        files = files_of(job, 3, dicom_scale="auto")
        client.server.stop()

        orthanc.start()
        orthanc.upload(files[1])
        job.client = start(destinations=destinations_file(tmp_path, entries))
        assert final_delivery(job)["state"] == "delivered"
        (series,) = orthanc.search("series")
        assert sorted(digests(orthanc.retrieve(series))) == sorted(digests(files))
        for file, values in zip(files, job.array(), strict=True):
            assert gray_error(orthanc.render(file), values) < 1.5


@pytest.mark.threaded
@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("pacs", ""),
        ("slash", ""),
        ("studies", ""),
        ("query", "?key=a/b"),
        ("studies_query", "?key=a/studies"),
    ],
)
def test_the_archive_is_sent_what_a_download_gives(sender, archive, name, query):
    job = sender.run(**stacked_scan(2, **STORED | {"store_to": name}))
    assert final_delivery(job)["state"] == "delivered"
    (request,) = archive.requests
    assert request.path == "/dicom-web/studies" + query
    assert request.headers["Accept"] == "application/dicom+json"
    assert request.headers["Authorization"] == ("Bearer key" if name == "pacs" else None)
    assert digests(request.files) == digests(files_of(job, 2))


@pytest.mark.parametrize(
    ("metadata", "fields"),
    [("", ["metadata"]), ('{"patient_name": "A"}', ["metadata"]), ('{"mrn": 17}', [])],
)
def test_images_without_a_patient_id_are_sent_with_a_warning(sender, metadata, fields):
    def warned(job):
        return [each["field"] for each in job["warnings"] if each["code"] == "patient_id_missing"]

    job = sender.submit(**stacked_scan(2, store_to="pacs", metadata=metadata))
    assert warned(job) == fields
    assert final_delivery(job)["state"] == "delivered" and warned(job) == fields
    assert warned(job.rerun(store_to="")) == []


@pytest.mark.parametrize(
    ("size", "batches"),
    [(8, [64, 6]), heavy(800, [3, 1])],
)
def test_a_stack_goes_in_batches(sender, archive, size, batches):
    job = sender.run(**stacked_scan(sum(batches), size=size, views=4, **STORED))
    assert final_delivery(job)["state"] == "delivered"
    assert [len(request.files) for request in archive.requests] == batches
    numbers = [read_dicom(file).InstanceNumber for each in archive.requests for file in each.files]
    assert numbers == list(range(1, sum(batches) + 1))


def failures(reason, sequence="00081198", **more):
    item = {"00081197": {"vr": "US", "Value": [reason]}, "00000902": {"Value": ["THEIR-TEXT"]}}
    return {sequence: {"vr": "SQ", "Value": [item | more]}}


ONE_STORED = {"00081199": {"vr": "SQ", "Value": [{}]}, "00081198": {"vr": "SQ"}}
XML_FAILURE = """<?xml version="1.0"?><NativeDicomModel><DicomAttribute tag="00081198" vr="SQ">
<Item number="1"><DicomAttribute tag="00081197" vr="US"><Value number="1">290</Value>
</DicomAttribute></Item></DicomAttribute></NativeDicomModel>"""


@pytest.mark.parametrize(
    ("status", "answer", "state", "mention"),
    [
        (200, failures(0x0110), "pending", "0110"),
        (200, [failures(0xC000)], "failed", "C000"),
        (200, failures("THEIR-TEXT", "0008119A"), "pending", "refused 1"),
        (200, XML_FAILURE, "failed", "0122"),
        (202, failures(0xA700), "pending", "A700"),
        (409, failures(0xA900), "failed", "A900"),
        (409, failures(0x0111), "delivered", None),
        (202, ONE_STORED, "delivered", None),
        (200, "", "delivered", None),
        (202, {}, "pending", "did not confirm"),
        (409, "THEIR-TEXT", "pending", "409"),
        (200, "<html>Sign in, THEIR-TEXT</html>", "pending", "did not confirm"),
        (200, {"error": "THEIR-TEXT"}, "pending", "did not confirm"),
        (503, "THEIR-TEXT", "pending", "503"),
        (503, failures(0xC000), "pending", "503"),
        (415, "THEIR-TEXT", "failed", "415"),
        (413, "", "pending", "413"),
        (400, failures(0xC122), "failed", "C122"),
        (400, as_xml(failures(0xC000)), "failed", "C000"),
        (400, "THEIR-TEXT", "pending", "400"),
        (409, failures(0xB00E), "delivered", None),
        (409, failures(0xB00F), "pending", "B00F"),
        (409, failures(0x0110, **{"00091097": {"Value": ["THEIR-TEXT"]}}), "pending", "0110"),
        (202, as_xml(ONE_STORED), "delivered", None),
        (200, '\ufeff<d:NativeDicomModel xmlns:d="urn:d"/>', "delivered", None),
        (200, as_xml({"00081198": {"Value": [{}]}}), "pending", "refused 1"),
        (200, as_xml(ONE_STORED)[:-20], "pending", "did not confirm"),
    ],
    ids=lambda value: value if isinstance(value, int) else "",
)
def test_the_answer_decides(sender, archive, status, answer, state, mention):
    archive.answers += [(status, answer)] * 10
    outcome = delivery(sender.run(**scan(size=8, **STORED)))
    assert outcome["state"] == state
    assert mention in outcome["error"] if mention else outcome["error"] is None
    told = str(outcome) + sender.server.log()
    assert not [text for text in ("THEIR-TEXT", *METADATA.values()) if text in told]


def test_an_attempt_goes_on_where_the_last_ended_and_progress_resets_the_pause(sender, archive):
    archive.answers += [(200, {}), (200, failures(0x0110)), (200, {}), (503, ""), HOLD]
    job = sender.run(**stacked_scan(129, size=8, views=4, **STORED))
    status = delivery(job, lambda status: status["attempts"] == 2)
    assert (status["state"], status["slices_stored"]) == ("pending", 128)
    ended, due = (
        datetime.fromisoformat(line)
        for line in (sender.server.events("delivery")[-1]["time"], status["next_attempt_at"])
    )
    assert (due - ended).total_seconds() < 1.01

    archive.released.set()
    status = final_delivery(job)
    assert (status["state"], status["attempts"], status["slices_stored"]) == ("delivered", 3, 129)
    assert archive.batches() == [(0, 64), (64, 64), (64, 64), (128, 1), (128, 1)]
    assert digests(archive.requests[1].files) == digests(archive.requests[2].files)


@pytest.mark.parametrize(
    ("change", "resumes_at"), [({}, 64), ({"dicom_scale": 1000}, 0), ({"url": "?other"}, 0)]
)
def test_progress_outlives_a_kill_but_not_a_change_of_archive_or_factor(
    start, tmp_path, change, resumes_at
):
    with MockArchive() as archive:
        archive.answers += [(200, {}), HOLD]
        client = start(destinations=destinations_file(tmp_path, {"pacs": dicomweb(archive.url)}))
        job = client.run(**stacked_scan(65, size=8, views=4, **STORED))
        wait_until(
            lambda: len(archive.requests) == 2 and not archive.answers, "the second batch is held"
        )
        client.server.kill()

        entry = change | dicomweb(archive.url + change.get("url", ""))
        job = Job(start(destinations=destinations_file(tmp_path, {"pacs": entry})), job)
        assert final_delivery(job)["state"] == "delivered"
    assert archive.batches()[2][0] == resumes_at


def refusal(reason, detail_tag=None):
    detail = {detail_tag: {"vr": "LT", "Value": ["an instance already exists in this store"]}}
    return {"00081197": {"vr": "US", "Value": [reason]}} | (detail if detail_tag else {})


# What each lists for an image that it has, its spelling, and its status when only some are stored.
DIALECTS = {
    "azure": (refusal(0xB00E), json.dumps, 202),
    "google": (refusal(0x0110, "00091097"), json.dumps, 409),
    "google_xml": (refusal(0x0110, "00090097"), as_xml, 409),
    "standard_xml": (refusal(0x0111), as_xml, 202),
    "silent": (None, json.dumps, 200),  # AWS and dcm4chee
}


def test_one_passing_fault_leaves_no_series_incomplete(start, tmp_path):
    with contextlib.ExitStack() as stack:
        archives = {
            name: stack.enter_context(KeepingArchive(*dialect, breaks_at=2))
            for name, dialect in DIALECTS.items()
        }
        entries = {name: dicomweb(archive.url) for name, archive in archives.items()}
        client = start(destinations=destinations_file(tmp_path, entries))
        jobs = {name: client.run(**stacked_scan(4, size=8, store_to=name)) for name in archives}
        for name, job in jobs.items():
            status = delivery(job, lambda status: status["attempts"] >= 2)
            assert (status["state"], len(archives[name].kept)) == ("delivered", 4), name


def test_a_request_that_is_too_large_is_halved(sender, archive):
    archive.answers += [(413, "")] * 2
    status = delivery(sender.run(**stacked_scan(9, size=8, views=4, **STORED)))
    assert (status["state"], status["attempts"]) == ("delivered", 1)
    assert archive.batches() == [(0, 9), (0, 4), (0, 2), (2, 2), (4, 2), (6, 2), (8, 1)]


@pytest.mark.parametrize(
    ("options", "query", "warns"),
    [
        ({"store_to": "pacs"}, {}, True),
        ({"store_to": "pacs", "dicom_scale": 500}, {}, False),
        ({"store_to": "pacs", "water_attenuation": 1}, {}, False),
        ({"store_to": "scaled"}, {"dicom_scale": "auto"}, False),
        ({"store_to": "scaled", "dicom_scale": 500}, {}, False),
        ({"store_to": "scaled", "water_attenuation": 1}, {}, False),
    ],
)
def test_the_destinations_scale_holds_unless_the_job_has_units(
    sender, archive, options, query, warns
):
    job = sender.run(**stacked_scan(2, size=8, **options))
    assert final_delivery(job)["state"] == "delivered"
    assert digests(archive.requests[0].files) == digests(files_of(job, 2, **query))
    fields = [each["field"] for each in job["warnings"] if each["code"] == "dicom_scale_missing"]
    assert fields == ["dicom_scale"] * warns
    assert scale_of(read_dicom(job.download("tomogram.dcm"))) == options.get("dicom_scale")


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (dicomweb("http://127.0.0.1:1/") | {"dicom_scale": 0}, "auto, or a number"),
        (webhook("http://127.0.0.1:1/") | {"dicom_scale": 1}, "no use for a dicom_scale"),
    ],
)
def test_a_faulty_scale_in_the_file_is_named(tmp_path, entry, words):
    path = destinations_file(tmp_path, {"north": entry})
    result = run_serve(tmp_path / "data", "--destinations", path)
    assert result.returncode == 1 and words in result.stderr and "north" in result.stderr


def test_ca_file_takes_the_place_of_the_systems_certificates(start, tmp_path):
    certificate, key = make_certificate(tmp_path, "archive")
    unrelated, _ = make_certificate(tmp_path, "unrelated")
    archive = MockArchive()
    use_tls(archive, certificate, key)
    entries = {
        "system": dicomweb(archive.url),
        "own": dicomweb(archive.url) | {"ca_file": str(certificate)},
        "unrelated": dicomweb(archive.url) | {"ca_file": str(unrelated)},
    }
    with archive:
        settings = system_trusting(certificate, tmp_path / "system")
        client = start(destinations=destinations_file(tmp_path, entries), env=settings)
        ends = {name: delivery(client.run(**scan(size=8, store_to=name))) for name in entries}
    assert [status["state"] for status in ends.values()] == ["delivered", "delivered", "pending"]
    assert "certificate" in ends["unrelated"]["error"] and len(archive.requests) == 2


def test_no_proxy_sees_what_goes_to_loopback(start, tmp_path):
    with MockArchive() as archive, MockArchive() as proxy:
        by_name = archive.url.replace("127.0.0.1", "localhost")
        entries = {"number": dicomweb(archive.url), "name": dicomweb(by_name)}
        settings = {"http_proxy": proxy.url, "ALL_PROXY": proxy.url, "no_proxy": "", "NO_PROXY": ""}
        client = start(destinations=destinations_file(tmp_path, entries), env=settings)
        for name in entries:
            assert delivery(client.run(**scan(size=8, store_to=name)))["state"] == "delivered"
    assert (len(archive.requests), proxy.requests) == (2, [])


def test_a_job_that_did_not_succeed_is_skipped(sender, archive):
    job = sender.submit(**endless_scan(**STORED))
    job.cancel()
    status = final_delivery(job)
    assert status["state"] == "skipped" and "cancelled" in status["error"]
    assert not archive.requests


def test_only_an_archives_name_will_do(sender, archive):
    for name in ("hook", "unknown", archive.url):
        reply = sender.post(**scan(store_to=name))
        assert_problem(
            reply, 422, "invalid_option", "store_to", ["pacs, slash, studies,", "scaled."]
        )
    assert_problem(sender.post(**scan(notify="pacs")), 422, "invalid_option", "notify")
    assert not sender.listed_ids()
