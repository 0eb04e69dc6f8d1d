"""Opens a page in headless Chromium with every section unfolded, and prints what it finds as JSON.

Usage: browse.py PAGE WIDTH...   Set CHROMIUM if the browser is not on the PATH as `chromium`.
"""

import json
import os
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

PHONE_WIDTH = 600

MEASURE = """async () => {
    const all = selector => [...document.querySelectorAll(selector)];
    all("details").forEach(details => details.open = true);
    return {
        title: document.title,
        page_width: document.documentElement.scrollWidth,
        headings: all("h2").map(heading => heading.textContent),
        images_shown: all("img").filter(image => image.naturalWidth > 0 && image.height > 50).length,
        scrolling_tables: all(".scrolls").filter(box => box.scrollWidth > box.clientWidth).length,
        dead_links: all("a").filter(a => !document.getElementById(a.hash.slice(1))).map(a => a.href),
    };
}"""


def view(browser: Browser, address: str, width: int) -> dict[str, object]:
    is_phone = width < PHONE_WIDTH
    page = browser.new_page(viewport={"width": width, "height": 800}, is_mobile=is_phone, offline=True)
    requests: list[str] = []
    complaints: list[str] = []
    page.on("request", lambda request: requests.append(request.url))
    # What the page's own security policy blocks is no request, and shows only here.
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(address)
    found = page.evaluate(MEASURE)
    outside = [url for url in requests if url != address and not url.startswith("data:")]
    return {**found, "screen_width": width, "requests": outside, "complaints": complaints}


def main(path: str, *widths: str) -> None:
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not chromium:
        sys.exit("chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        print(json.dumps([view(browser, Path(path).resolve().as_uri(), int(width)) for width in widths]))


if __name__ == "__main__":
    main(*sys.argv[1:])
