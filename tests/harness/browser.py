"""Debian's Chromium, driven by Playwright, on the web page of a server of ours."""

import contextlib
import shutil

from playwright.sync_api import expect, sync_playwright

from tests.harness.client import npy
from tests.harness.server import PATIENCE

DESKTOP = {"width": 1360, "height": 820}
PHONE = {"width": 390, "height": 800}

FLAGS = [
    "--disable-gpu",
    "--in-process-gpu",
    "--disable-software-rasterizer",
    "--disable-site-isolation-trials",
    "--js-flags=--max-lazy --no-turbofan --no-maglev",
    "--no-proxy-server",
    # Whatever the browser may want for itself, it reaches only our loopback server.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

expect.set_options(timeout=PATIENCE * 1000)


@contextlib.contextmanager
def chromium():
    program = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    assert program, "chromium is missing: run scripts/install-packages.sh test"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        with contextlib.closing(browser):
            yield browser


class Tab:
    """What a user does on the page. It collects the console's errors, and uncaught ones."""

    def __init__(self, browser):
        self.page = browser.new_page(viewport=DESKTOP, locale="en-GB")
        self.page.set_default_timeout(PATIENCE * 1000)
        self.errors = []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._note)

    def _note(self, message):
        if message.type == "error":
            self.errors.append(message.text)

    def forgive(self, status):
        """Chromium itself logs each refusal, also one that the test has asked for."""
        self.errors = [error for error in self.errors if f"a status of {status} " not in error]

    def visit(self, server, job=None):
        self.page.goto(f"{server.url}/#{job['id'] if job else ''}")
        expect(self.page.locator("#submit")).to_be_enabled()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def open(self, name):
        self.page.get_by_role("tab", name=name).click()
        return self.page.get_by_role("tabpanel")

    def option(self, name):
        return self.page.locator(f"#option-{name}")

    def choose_file(self, name, content, file_name=None):
        content = content if isinstance(content, bytes) else npy(content)
        self.option(name).set_input_files(
            {"name": file_name or f"{name}.npy", "mimeType": "", "buffer": content}
        )

    def drop(self, arrays, on="main"):
        """As .npy files unless they are bytes, by their names, by default on no field."""
        transfer = self.page.evaluate_handle(
            """files => {
                const transfer = new DataTransfer();
                for (const [name, hex] of files) {
                    const bytes = Uint8Array.from(hex.match(/../g), pair => parseInt(pair, 16));
                    transfer.items.add(new File([bytes], name));
                }
                return transfer;
            }""",
            [
                [name, (each if isinstance(each, bytes) else npy(each)).hex()]
                for name, each in arrays.items()
            ],
        )
        self.page.dispatch_event(on, "drop", {"dataTransfer": transfer})

    def submit(self, button="#submit"):
        """The id of the new job, once the page shows that it has succeeded."""
        with self.page.expect_response(lambda reply: reply.request.method == "POST") as posted:
            self.page.click(button)
        job = posted.value.json()
        assert posted.value.status == 202, job
        expect(
            self.page.locator(f"#jobs a[href='#{job['id']}'][aria-current=true]")
        ).to_be_visible()
        expect(self.page.locator("#job-state")).to_have_text("succeeded")
        return job["id"]

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end)
        self.page.mouse.up()
