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
PATIENCE_MS = 60_000  # only ever used up by a failure
# Playwright would click faster than any person, before the page's modules listen.
NO_EARLY_CLICKS = """{
  const sheet = new CSSStyleSheet();
  sheet.replaceSync("* { pointer-events: none !important }");
  document.adoptedStyleSheets.push(sheet);
  addEventListener("DOMContentLoaded", () => document.adoptedStyleSheets.pop());
}"""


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


def _new_context(browser, address, **options):
    context = browser.new_context(base_url=address, viewport=DESKTOP, reduced_motion="reduce", **options)
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(NO_EARLY_CLICKS)
    return context, watch(context)


@pytest.fixture(scope="module")
def kept_context(browser, live_server):
    """Serves each test's first page, because a new window with an empty cache costs more than most tests."""
    context, problems = _new_context(browser, live_server.url)
    context.new_page()  # keeps the window open
    return context, problems


def _reset(context, address):
    for page in context.pages[1:]:
        page.close()
    context.unroute_all()
    context.clear_cookies()
    session = context.new_cdp_session(context.pages[0])
    session.send("Storage.clearDataForOrigin", {"origin": address, "storageTypes": "local_storage"})
    session.detach()


@pytest.fixture
def new_page(browser, kept_context, live_server, transactional_db):
    """Opens a page with its own cookies: `new_page(user, allow=("status of 404",), viewport=PHONE)`.

    `allow` holds parts of the console errors that the test provokes. Other keywords go to `browser.new_context`.
    """
    opened = []

    def open_page(user=None, *, allow=(), viewport=DESKTOP, color_scheme="light", **options):
        context, problems = _new_context(browser, live_server.url, **options) if opened or options else kept_context
        opened.append((context, problems, allow))
        if user:
            sign_in(context, user, live_server.url)
        page = context.new_page()
        page.set_viewport_size(viewport)
        page.emulate_media(color_scheme=color_scheme)
        return page

    yield open_page
    unexpected = [line for _, lines, allow in opened for line in lines if not any(part in line for part in allow)]
    for context, problems, _ in opened:
        if context is kept_context[0]:
            _reset(context, live_server.url)
        else:
            context.close()
        problems.clear()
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
