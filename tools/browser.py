"""Opens a report in headless Chromium, with no network.

`python -m tools.browser REPORT.html PICTURE.png` takes a screenshot.
"""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

_NO_BACKGROUND_TRAFFIC = [
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def chromium() -> str | None:
    return os.environ.get("CHROMIUM") or shutil.which("chromium")


@contextmanager
def opened(report: Path, timezone: str = "UTC") -> Iterator[tuple[Page, list[str]]]:
    """The page, and a list of its errors and of whatever else it tried to load."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium(), args=_NO_BACKGROUND_TRAFFIC
        )
        context = browser.new_context(
            offline=True, viewport={"width": 1200, "height": 800}, timezone_id=timezone
        )
        page = context.new_page()
        address = report.resolve().as_uri()
        complaints: list[str] = []
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on(
            "request", lambda sent: None if sent.url == address else complaints.append(sent.url)
        )
        page.goto(address)
        page.wait_for_function(
            "[...document.querySelectorAll('.chart')].every(chart => chart.querySelector('svg'))"
            " && !document.querySelector('.viewer:not(.ready)')"
        )
        yield page, complaints
        browser.close()


if __name__ == "__main__":
    with opened(Path(sys.argv[1])) as (shown, found):
        shown.screenshot(path=sys.argv[2], full_page=True)
        sys.exit("\n".join(found) or None)
