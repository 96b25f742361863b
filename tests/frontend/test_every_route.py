"""Every page and API call, as an admin, a member, a viewer, a stranger, an operator, a disabled user and a visitor."""

import copy
import dataclasses
import io
import json
import re
import uuid

import pytest
from django.contrib.auth.models import User
from django.db import transaction
from django.urls import URLResolver, get_resolver

from frontend.api.root import api
from ionoweb.store.accounts import members, tokens
from ionoweb.store.accounts.notices import tell_operator
from ionoweb.store.campaigns.uploads import accept_upload
from ionoweb.store.live import latest
from ionoweb.store.models import Alert, Campaign, Catalogue, Run, ScheduledDay, Upkeep
from ionoweb.store.releases.drafts import draft_release
from ionoweb.store.releases.publication import publish
from tests.support.api import Caller
from tests.support.archived_runs import DAY, make_schedule
from tests.support.live import make_network, make_source, make_stream, store_map
from tests.support.routes import API, OK, PAGES, SIGN_IN
from tests.support.samples.logs import UNDATED, made_log
from tests.support.samples.products import phase_of
from tests.support.store import add_operator, add_person, finished_run, made_up_result, make_campaign, upload
from worker.runs import control

MARKUP = "<img src=x>"  # ends every text that a user gave
SHAREABLE = f"shareable{MARKUP}"  # outsiders see it once the campaign and the catalogue are public
INTERNAL = f"internal{MARKUP}"  # they never do
ROUTES = {f"GET {path}": route for path, route in PAGES.items()}
ROUTES |= {call.replace(" ", " /api/v1"): route for call, route in API.items()}


def url_patterns(resolver, prefix="/"):
    for entry in resolver.url_patterns:
        path = prefix + re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", str(entry.pattern))
        yield from url_patterns(entry, path) if isinstance(entry, URLResolver) else [path]


def test_every_route_has_an_expectation():
    paths = api.get_openapi_schema()["paths"]
    found = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
    found |= {f"GET {path}" for path in url_patterns(get_resolver()) if path not in paths}
    assert found == set(ROUTES), "Say in tests/support/routes.py who may use a new route."


def marked_run(campaign):
    result = made_up_result(warnings=(SHAREABLE,), datum=SHAREABLE)
    header = dict.fromkeys(("receiver_type", "firmware", "antenna_type"), SHAREABLE)
    stations = tuple(
        dataclasses.replace(entry, station=dataclasses.replace(entry.station, **header))
        for entry in result.report.stations
    )
    result = dataclasses.replace(result, phase=tuple(map(phase_of, result.slant_tec)))
    return finished_run(
        campaign, dataclasses.replace(result, report=dataclasses.replace(result.report, stations=stations))
    )


@pytest.fixture
def inputs(small_day):
    """One station and the orbits: enough to start a run."""
    return [*small_day.glob("S001*"), *small_day.glob("*.SP3*")]


@pytest.fixture
def names(people, organization, inputs, settings, monkeypatch, tmp_path):
    """The parameters of routes. They name one of everything, all of `organization`."""
    monkeypatch.setenv("IONOWEB_LOCAL_ARCHIVE", str(tmp_path))  # so that archived days can be asked for offline
    settings.EMAIL_ENABLED = True
    organization.name = SHAREABLE
    organization.save()
    campaign = make_campaign(organization, SHAREABLE, description=SHAREABLE, created_by=people.admin)
    rinex = next(file for file in upload(campaign, *inputs) if file.kind == "observations")
    (stopped,) = control.start_runs(campaign)
    control.cancel_run(stopped)
    run = marked_run(campaign)
    publish(draft_release(organization, [run]), people.admin, SHAREABLE)
    schedule = make_schedule(campaign, people.admin, name=INTERNAL)
    ScheduledDay.objects.create(
        organization=organization, schedule=schedule, day=DAY, status="failed", message=INTERNAL
    )
    network = make_network(make_campaign(organization, SHAREABLE), SHAREABLE)
    source = make_source(organization, name=INTERNAL)
    stream = make_stream(network, "LIVE", source, mountpoint=INTERNAL, cause=INTERNAL, last_fault=INTERNAL)
    store_map(network, biases=SHAREABLE, warnings=(INTERNAL,))
    latest.report(network, INTERNAL)
    live_alert = network.alerts.create(
        organization=organization, quantity="roti", limit=1, is_raised=True, text=INTERNAL
    )
    tell_operator(INTERNAL, INTERNAL)
    Upkeep.objects.create(kind="check", started_at=run.created_at, summary=INTERNAL, findings=[INTERNAL])
    alert = Alert.objects.create(organization=organization, station="BELE", first_day=DAY, last_day=DAY, text=INTERNAL)
    return {
        "alert_id": alert.pk,
        "object_id": organization.pk,
        "campaign_id": campaign.pk,
        "file_id": accept_upload(campaign, INTERNAL, io.BytesIO(b"Notes"))[0].file.pk,
        "log_id": accept_upload(campaign, INTERNAL, io.BytesIO(made_log(without=UNDATED)))[0].file.pk,
        "rinex_id": rinex.pk,
        "run_id": run.pk,
        "stopped_run_id": stopped.pk,
        "schedule_id": schedule.pk,
        **{"network_id": network.pk, "source_id": source.pk, "stream_id": stream.pk, "live_alert_id": live_alert.pk},
        "member_id": add_person(organization, "viewer", "internal").memberships.get().pk,
        "invitation_id": members.invite(organization, people.admin, "member", INTERNAL, 1)[0].pk,
        "other_invitation": members.invite(people.other_organization, people.stranger, "viewer", "", 1)[1],
        "token_id": tokens.create_token(people.admin, INTERNAL)[0].pk,
        **{"slug": "agency", "name": "ABMF", "which": "latest", "layer": "vtec", "kind": "geotiff", "number": 0},
        **{"day": DAY, "action": "dismiss", "upload": uuid.UUID(int=1), "token": "wrong", "uidb64": "MQ"},
    }


def filled(text, names):
    return re.sub(r"{(\w+)}", lambda match: filled(str(names[match[1]]), names), text)


def send(client, call, names):
    """Return the response to a route and its content, and leave the database and the client as they were."""
    (method, path), route = call.split(), ROUTES[call]
    names = names | (route.given or {})
    url, cookies = filled(f"{path}?{route.query}", names), copy.deepcopy(client.cookies)
    with transaction.atomic():
        if isinstance(route.body, str):
            response = client.post(url, {route.body: io.BytesIO(b"Other notes")})
        else:
            body = "" if route.body is None else filled(json.dumps(route.body), names)
            response = client.generic(method, url, body, "application/json")
        content = response.getvalue()
        transaction.set_rollback(True)
    client.cookies = cookies
    return response, content


def faults(call, person, client, names, hidden=()):
    """Yield what is wrong with the answer that a person gets."""
    route, (response, content) = ROUTES[call], send(client, call, names)
    hidden = () if person.startswith("operator") and route.rule.only_operator else hidden
    expected, status = getattr(route.rule, person), response.status_code
    asked_to_sign_in = status == 401 if "/api/" in call else response.get("Location", "").startswith("/sign-in/?next=")
    if not {OK: status in route.ok, SIGN_IN: asked_to_sign_in}.get(expected, status == expected):
        yield f"{call} gives the {person} {status}, not {expected}: {content[:200] * ('/api/' in call)}"
    for word in hidden:
        if word.encode() in content:
            yield f"{call} shows the {person} '{word}'"
    if "html" in response.get("Content-Type", "") and MARKUP.encode() in content:
        yield f"{call} lets a user's text be markup"
    if not re.fullmatch(r'(attachment; filename="[\w.-]+")?', response.get("Content-Disposition", "")):
        yield f"{call} names a download {response['Content-Disposition']}"
    if "private" not in response["Cache-Control"] or "default-src 'self'" not in response["Content-Security-Policy"]:
        yield f"{call} may be kept by a shared cache, or has no policy"


def test_each_person_gets_what_their_role_allows(people, organization, names):
    """Insiders go first, so that whatever is cached is there when the outsiders ask."""
    found = []
    operator, disabled = add_operator(), add_person(organization, "admin", "disabled")
    people.other_organization.memberships.create(user=operator, role="admin")
    outsiders = {"stranger": people.stranger, "anonymous": None, "operator": operator, "disabled": disabled}
    outsiders = {person: Caller(user).pages for person, user in outsiders.items()}
    User.objects.filter(pk=disabled.pk).update(is_active=False, is_superuser=True)  # with a session that is still open
    for person in ("admin", "member", "viewer"):
        client = Caller(getattr(people, person)).pages
        found += [fault for call in ROUTES for fault in faults(call, person, client, names)]
    for person, client in outsiders.items():
        hidden = ("shareable", "internal", "BELE", "S001")
        found += [fault for call in ROUTES for fault in faults(call, person, client, names, hidden)]
    Campaign.objects.update(is_public=True)
    Catalogue.objects.create(organization=organization, is_public=True)
    for person, client in outsiders.items():
        found += [
            fault for call in ROUTES for fault in faults(call, f"{person}_if_public", client, names, ["internal"])
        ]
    assert not found, "\n".join(found)


def test_a_session_changes_nothing_without_the_csrf_token_which_an_api_token_does_not_need(people, names):
    browser = Caller(people.admin, enforce_csrf_checks=True).pages
    script = Caller(token=tokens.create_token(people.admin, "Script")[1], enforce_csrf_checks=True).pages
    changes = [call for call in ROUTES if not call.startswith("GET")]
    assert [call for call in changes if b"CSRF" not in send(browser, call, names)[1]] == []
    refused = [call for call in changes if send(script, call, names)[0].status_code not in ROUTES[call].ok]
    assert refused == ["POST /api/v1/tokens"]
    forms = [filled(path, names) for path in PAGES if not path.startswith("/api/")]
    assert [path for path in forms if browser.post(path).status_code != 403] == []


def test_nothing_private_comes_by_way_of_what_an_outsider_owns(people, names):
    stranger, theirs = Caller(people.stranger), make_campaign(people.other_organization)
    own_run, ours = finished_run(theirs, made_up_result(names=("OWN1", "OWN2"))), names["run_id"]
    Caller(people.admin)(f"GET /runs/{ours}/grids/vtec")
    for call in (
        f"GET /runs/{own_run.pk}/grids/minus_run?against={ours}",
        f"GET /days?like={ours}",
        f"GET /stations?campaign={names['campaign_id']}",
        f"GET /vtec?lat=0&lon=0&time=2020-01-01&campaign={names['campaign_id']}",
        "GET /vtec?lat=0&lon=0&time=2020-01-01&organization=agency",
        f"DELETE /campaigns/{theirs.pk}/files/{names['rinex_id']}",
    ):
        stranger(call, status=404)
    assert stranger(f"GET /runs?campaign={names['campaign_id']}")["count"] == 0
    assert stranger(f"GET /runs/{ours}", status=404) == stranger(f"GET /runs/{ours + 1000}", status=404)
    stranger(f"POST /campaigns/{theirs.pk}/corrections", {"file_ids": [names["rinex_id"]]}, status=400)
    stranger("POST /archive/runs", {"first_day": "2020-01-02", "campaign": names["campaign_id"]}, status=404)
    stranger("POST /catalogues/other/releases", {"runs": [ours]}, status=400)
    assert b"BELE" not in stranger.pages.get(f"/releases/other/preview/?run={ours}").content


def test_the_same_bytes_and_checksums_open_no_other_organizations_files_or_results(people, names, inputs):
    stranger, theirs = Caller(people.stranger), make_campaign(people.other_organization)
    (ours,) = control.start_runs(Campaign.objects.get(pk=names["campaign_id"]))
    result = Run.objects.get(pk=names["run_id"])
    Run.objects.filter(pk=ours.pk).update(state="finished", result_folder=result.result_folder, has_maps=True)
    ionex = accept_upload(ours.campaign, "m.inx", io.BytesIO(Caller(people.admin)(f"GET /runs/{result.pk}/maps/ionex")))
    for path in inputs:
        with path.open("rb") as stream:
            (accepted,) = stranger.pages.post(f"/api/v1/campaigns/{theirs.pk}/files", {"files": stream}).json()
        assert not accepted["duplicate"]
    stranger(f"POST /campaigns/{theirs.pk}/runs", {"settings": {"reference": ionex[0].file.sha256}}, status=400)
    (started,) = stranger(f"POST /campaigns/{theirs.pk}/runs", {"settings": {"agency": "AGY"}})
    assert Run.objects.get(pk=started["id"]).plan == ours.plan
    assert started["campaign_id"] == theirs.pk and started["state"] in ("queued", "running") and not started["has_maps"]
