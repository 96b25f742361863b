"""The system's Chromium. A test that uses `new_page` fails on a console error or an outside request."""

import contextlib
import shutil
import time
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",  # nothing can leave the machine
    "--disable-gpu",  # emulating one costs more than all else
]
PROGRAMS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
DESKTOP = {"width": 1360, "height": 820}
PHONE = {"width": 390, "height": 800}
LOOPBACK = ("localhost", "127.0.0.1")
PATIENCE_MS = 120_000  # only ever used up by a failure


@contextlib.contextmanager
def chromium():
    """Yield a headless browser."""
    program = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if not program:
        raise RuntimeError("Chromium is not installed. Run scripts/setup.")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program, args=QUIET) as launched:
        yield launched


def watch(context):
    """Return the list that collects a context's console errors and outside requests."""
    problems = []

    def check(request):
        if request.url.startswith("http") and urlsplit(request.url).hostname not in LOOPBACK:
            problems.append(f"outside request: {request.url}")

    context.on("request", check)
    context.on("console", lambda line: line.type == "error" and problems.append(f"{line.text} {line.location['url']}"))
    context.on("weberror", lambda failure: problems.append(f"uncaught: {failure.error.stack or failure.error}"))
    return problems


def sign_in(context, user, address):
    """Give a browser context the session of this user."""
    from django.test import Client

    client = Client()
    client.force_login(user)
    context.add_cookies(
        [{"name": name, "value": cookie.value, "url": address} for name, cookie in client.cookies.items()]
    )


@pytest.fixture(scope="module")
def browser():
    # Playwright keeps an event loop in this thread, which Django mistakes for asynchronous code.
    with pytest.MonkeyPatch.context() as patch, chromium() as launched:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        expect.set_options(timeout=PATIENCE_MS)
        yield launched


@pytest.fixture
def new_page(browser, live_server):
    """Opens a page with its own cookies: `new_page(user, allow=("status of 404",), viewport=PHONE)`.

    `allow` holds parts of the console errors that the test provokes. Other keywords go to `browser.new_context`.
    """
    opened = []

    def open_page(user=None, *, allow=(), **options):
        defaults = {"base_url": live_server.url, "viewport": DESKTOP, "reduced_motion": "reduce"}
        context = browser.new_context(**defaults | options)
        context.set_default_timeout(PATIENCE_MS)
        opened.append((context, watch(context), allow))
        if user:
            sign_in(context, user, live_server.url)
        return context.new_page()

    yield open_page
    unexpected = [line for _, lines, allow in opened for line in lines if not any(part in line for part in allow)]
    for context, _, _ in opened:
        context.close()
    assert unexpected == []


def serious_findings(page):
    """Return what axe-core rates serious or critical on the page as it stands."""
    violations = Axe().run(page).response["violations"]
    return [
        f"{violation['id']}: {node['html'][:200]} {node.get('failureSummary', '')}"
        for violation in violations
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]


def until(page, condition):
    """Wait for something that no locator can express."""
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not condition():
        assert time.monotonic() < deadline, "the page did not come to the expected state"
        page.wait_for_timeout(50)
