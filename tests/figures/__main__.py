"""`make figures` draws all that is in docs/figures, from generated scans. FIGURES names a part."""

import sys
import tempfile

from tests.figures import diagrams, gallery, screenshot
from tests.harness.client import Client
from tests.harness.server import ROOT, Server

FOLDER = ROOT / "docs" / "figures"

parts = sys.argv[1:] or ["diagrams", "gallery", "screenshot"]
if "diagrams" in parts:
    diagrams.draw(FOLDER)
for name, module in {"gallery": gallery, "screenshot": screenshot}.items():
    if name in parts:
        with tempfile.TemporaryDirectory() as data, Server(data) as server:
            module.draw(Client(server), FOLDER)
