"""Writes and reads the files in a release's folder."""

import hashlib
import io
import json
import tarfile
from pathlib import Path

import numpy as np

from tests.harness.client import npy

FOLDER = Path(__file__).parent
RELEASES = [
    line.split()[0]
    for line in (FOLDER / "releases.txt").read_text().splitlines()
    if not line.startswith("#")
]


def write_facts(release, facts):
    lines = (f"{place}: {' '.join(sorted(facts[place]))}\n" for place in sorted(facts))
    (FOLDER / release / "interface.txt").write_text("".join(lines))


def read_facts():
    """Of all releases together."""
    merged = {}
    for release in RELEASES:
        for line in (FOLDER / release / "interface.txt").read_text().splitlines():
            place, facts = line.split(": ")
            merged.setdefault(place, set()).update(facts.split())
    return merged


def write_jobs(release, jobs):
    """`jobs` has each one's request and answer, by its name.

    Each becomes a line of jobs.jsonl, which names its arrays' files. Equal ones are kept once.
    """
    files = {}

    def refer(value):
        content, suffix = (value, ".bin") if isinstance(value, bytes) else (npy(value), ".npy")
        name = hashlib.sha256(content).hexdigest()[:8] + suffix
        files[name] = content
        return {"$file": name}

    lines = [json.dumps(job, default=refer) for job in jobs.items()]
    files["jobs.jsonl"] = "\n".join(lines).encode()
    with tarfile.open(FOLDER / release / "jobs.tar.xz", "w:xz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))


def read_jobs(release):
    with tarfile.open(FOLDER / release / "jobs.tar.xz") as archive:
        files = {member.name: archive.extractfile(member).read() for member in archive}

    def follow(node):
        if "$file" not in node:
            return node
        content = files[node["$file"]]
        return np.load(io.BytesIO(content)) if node["$file"].endswith(".npy") else content

    return dict(json.loads(line, object_hook=follow) for line in files["jobs.jsonl"].splitlines())
