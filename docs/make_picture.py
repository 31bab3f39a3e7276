"""Draw the picture in the README, from the bundled survey. Needs Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import osbop_torch
from osbop_torch.examples import SURVEY


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder, "report.html")
        osbop_torch.explain.write_report(report, SURVEY, osbop_torch.find_groups(SURVEY))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 800}, device_scale_factor=1.5)
        page.goto(report.as_uri())
        page.locator(".orders").screenshot(path=Path(__file__).with_name("report.png"))


if __name__ == "__main__":
    main()
