"""Accounts, organizations and releases in Chromium."""

import csv
import re

from playwright.sync_api import expect

from ionoweb.formats.bias_files import read_biases
from ionoweb.store.accounts.organizations import setup_token
from tests.support.api import Caller
from tests.support.browser import PHONE, serious_findings
from tests.support.samples.months import SHORT, simulated_runs, store_run
from tests.support.samples.releases import RECEIVERS, bias_run, solution

PASSWORD = "plasma-bubble-77"
MARKUP = '=1+1 <a href="/x">link</a><img src=x>'


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def fill(page, values):
    for label, value in values.items():
        page.get_by_label(label, exact=True).fill(value)


def test_from_the_first_administrator_to_a_colleague_with_a_token(new_page, live_server, settings):
    settings.PUBLIC_URL = live_server.url
    admin = new_page(allow=("status of 400",))
    admin.goto(f"/setup/{setup_token()}/")
    assert serious_findings(admin) == []
    fill(admin, {"Name": "ada", "Password": PASSWORD, "Password again": PASSWORD, "Organization": "Geo Survey"})
    press(admin, "Create the administrator")
    admin.get_by_role("link", name="Organizations").click()
    admin.get_by_role("link", name="Geo Survey").click()
    admin.get_by_label("Role of ada").select_option("viewer")
    admin.locator("form.role button").click()
    expect(admin.get_by_role("alert")).to_contain_text("ada is the only admin")
    press(admin, "Make a link")
    expect(admin.locator("#secret-text")).to_contain_text("/invitations/")
    link = admin.locator("#secret-text").inner_text()
    press(admin, "Done")
    expect(admin.get_by_role("button", name="Revoke")).to_be_visible()
    assert link not in admin.content() and serious_findings(admin) == []

    colleague = new_page(viewport=PHONE, color_scheme="dark")
    colleague.goto(link)
    fill(colleague, {"Name": "ben", "Password": PASSWORD, "Password again": PASSWORD})
    press(colleague, "Create the account and join")
    expect(colleague.get_by_text("You are a member.")).to_be_visible()
    colleague.goto("/account/")
    fill(colleague, {"Present password": PASSWORD, "New password": PASSWORD * 2, "New password again": PASSWORD * 2})
    press(colleague, "Change the password")
    expect(colleague.get_by_role("status")).to_contain_text("Your password is changed")
    fill(colleague, {"What the new token is for": "Script"})
    press(colleague, "Make a token")
    expect(colleague.locator("#secret-text")).to_contain_text("iow_")
    script = Caller(token=colleague.locator("#secret-text").inner_text())
    assert script("GET /account")["username"] == "ben"
    press(colleague, "Done")
    expect(colleague.get_by_role("button", name="Revoke")).to_be_visible()
    assert serious_findings(colleague) == []
    press(colleague, "Revoke")
    colleague.get_by_role("dialog").get_by_role("button", name="Revoke").click()
    expect(colleague.get_by_role("region", name="Tokens", exact=True)).to_have_count(0)
    script("GET /account", status=401)

    press(colleague, "Menu")
    press(colleague, "Sign out")
    expect(colleague.locator("nav a", has_text="Sign in")).to_be_attached()
    colleague.goto("/account/")
    fill(colleague, {"Name": "ben", "Password": PASSWORD * 2})
    press(colleague, "Sign in")
    expect(colleague.get_by_text("You are signed in as ben.")).to_be_visible()


def test_publishing_downloading_the_history_and_withdrawing(new_page, people, campaign):
    runs = [
        bias_run(
            campaign,
            day,
            solution(receivers=RECEIVERS | {"BELE": 4.75 if day > 3 else -1.25}, datum_ns=day),
            equipment={"BELE": {"receiver_type": MARKUP if day > 3 else "NETR9"}},
        )
        for day in range(1, 7)
    ]
    Caller(people.admin)("POST /catalogues/agency/releases", {"runs": [runs[0].pk]})
    page = new_page(people.admin)
    page.goto("/releases/")
    page.get_by_role("link", name="New release").click()
    expect(page.get_by_text("6 runs chosen")).to_be_visible()
    assert serious_findings(page) == []
    press(page, "Preview")
    expect(page.get_by_text("BELE GPS C1W-C2W jumps by +6.0 ns on 2020-01-04")).to_be_visible()
    expect(page.get_by_role("row", name="BELE")).to_contain_text("! 3.00")
    expect(page.locator("[data-comparison] .point")).to_have_count(15)
    assert serious_findings(page) == []
    page.get_by_role("checkbox", name="CHPI").check()
    page.get_by_label("Comment").fill(MARKUP)
    page.get_by_role("button", name="Publish").dblclick()
    expect(page.get_by_role("heading", name="Release 2", exact=True)).to_be_visible()
    expect(page.get_by_text(MARKUP, exact=True)).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="_DCB.BIA").click()
    assert download.value.suggested_filename == "AGY0OPSFIN_20200010000_06D_06D_DCB.BIA"
    assert set(read_biases("s", download.value.path().read_bytes()).station) == {"", "ABMF", "BELE"}

    page.get_by_role("link", name="BELE").click()
    expect(page.locator(".legend")).to_contain_text("Mean of several days")
    page.get_by_role("link", name="Every day's run").click()
    expect(page.locator(".legendtext")).to_have_text(["Day", "Jump", "Equipment changed"])
    page.locator(".plot").first.evaluate("plot => Plotly.Fx.hover(plot, [{curveNumber: 2, pointNumber: 1}], 'xy2')")
    expect(page.locator(".hovertext")).to_contain_text(MARKUP)
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as CSV").click()
    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert [row["first_day"] for row in rows if row["jump_ns"]] == ["2020-01-04"]
    assert serious_findings(page) == []

    page.goto("/releases/agency/2/")
    press(page, "Withdraw")
    page.get_by_label("Reason").fill("BELE jumped.")
    press(page, "Withdraw for good")
    expect(page.get_by_text("Do not use this release.")).to_be_visible()
    assert serious_findings(page) == []
    page.goto("/releases/agency/")
    press(page, "Make public")
    page.get_by_role("dialog").get_by_role("button", name="Make public").click()
    expect(page.get_by_role("button", name="Make members-only")).to_be_visible()
    visitor = new_page(viewport=PHONE, color_scheme="dark")
    visitor.goto("/releases/")
    expect(visitor.get_by_role("heading", name=re.compile("Latest: 2020-01-01$"))).to_be_visible()
    assert serious_findings(visitor) == []


def test_from_an_alert_to_the_stations_history(new_page, people, campaign, settings):
    settings.EMAIL_ENABLED = True
    for run in simulated_runs(SHORT, 0):
        store_run(campaign, run)
    page = new_page(people.member)
    page.goto(f"/campaigns/{campaign.pk}/")
    press(page, "Mail me when the campaign finishes")
    expect(page.locator("#mail")).to_contain_text("One mail will go to member@example.org")
    page.get_by_role("link", name="Stations", exact=True).click()
    expect(page.locator(".watched tbody th")).to_have_text(["S003", "S001", "S002"])
    press(page, "Mail me new alerts")
    expect(page.locator("#mail")).to_contain_text("New alerts are mailed to member@example.org")
    press(page, "Dismiss the alert of S003")
    expect(page.get_by_role("link", name="Stations 1")).to_be_visible()
    assert serious_findings(page) == []
    page.get_by_role("listitem").filter(has_text="jumped by +1.").get_by_role("link", name="S001").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("S001 Simulated")
    expect(page.locator(".legendtext")).to_have_text(["Day", "Jump"])
    expect(page.get_by_role("row", name="2020-01-11").locator(".badge")).to_have_text(["Jump", "Alert"])


def test_the_api_page_lists_every_call_with_no_other_host(new_page):
    page = new_page()
    page.goto("/api/v1/docs")
    paths = page.request.get("/api/v1/openapi.json").json()["paths"]
    expect(page.locator("details")).to_have_count(sum(map(len, paths.values())))
    page.get_by_text("/api/v1/slant-delay").click()
    expect(page.get_by_role("row", name="elevation_deg required")).to_contain_text("number from 0 up to 90")
    assert serious_findings(page) == []
