"""The service's users in a browser. Set CPUESTD_SCREENSHOTS to a folder to keep a picture of each page."""

import os
from pathlib import Path

from playwright.sync_api import expect

WIDE, NARROW = {"width": 1100, "height": 800}, {"width": 360, "height": 700}
UNLABELLED = (
    "[...document.querySelectorAll('input:not([type=hidden]), select, textarea')].filter(e => !e.labels.length)"
)
expect.set_options(timeout=120_000)


class Person:
    """A browser window. Each page that it is asked to `look` at must fit a phone, and have its fields labelled."""

    def __init__(self, browser, url):
        self.page = browser.new_context(base_url=url, viewport=WIDE).new_page()
        self.page.set_default_timeout(120_000)
        self.faults = []
        self.page.on("pageerror", self.faults.append)
        self.page.on("console", lambda line: "Content Security" in line.text and self.faults.append(line.text))
        self.page.on("request", lambda request: request.url.startswith(url) or self.faults.append(request.url))

    def look(self, name):
        self.page.wait_for_load_state()
        for size, suffix in ((NARROW, "-narrow"), (WIDE, "")):
            self.page.set_viewport_size(size)
            self.page.evaluate("new Promise(requestAnimationFrame)")
            self.page.evaluate("Promise.allSettled([...document.images].map(image => image.decode()))")
            assert self.page.evaluate("document.documentElement.scrollWidth") <= size["width"], name
            if folder := os.environ.get("CPUESTD_SCREENSHOTS"):
                self.page.screenshot(path=Path(folder) / f"{name}{suffix}.png", full_page=True)
        assert not self.page.evaluate(UNLABELLED) and not self.faults

    def field(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true")

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def choose_file(self, label, name, content):
        self.field(label).set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})

    def download(self, name):
        with self.page.expect_download() as saved:
            self.follow(name)
        return saved.value.path().read_bytes()

    def type_in_turn(self, *texts):
        """By keyboard alone: into the focused field and those after it, then Enter."""
        for place, text in enumerate(texts, 1):
            self.page.keyboard.type(text)
            self.page.keyboard.press("Tab" if place < len(texts) else "Enter")
