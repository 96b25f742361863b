"""Organizations, people, campaigns and runs for tests."""

from types import SimpleNamespace

import pytest


def add_person(organization, role, username=None):
    """Return a new user in this role, whose password is `secret-password`."""
    from django.contrib.auth.models import User

    name = username or f"{organization.slug}-{role}"
    user = User.objects.create_user(name, f"{name}@example.org", "secret-password")
    organization.memberships.create(user=user, role=role)
    return user


def add_operator(username="operator"):
    """Return a new operator who belongs to no organization, and whose password is `secret-password`."""
    from django.contrib.auth.models import User

    return User.objects.create_user(username, f"{username}@example.org", "secret-password", is_superuser=True)


def make_campaign(organization, name="Survey", **columns):
    from ionoweb.store.models import Campaign

    return Campaign.objects.create(organization=organization, name=name, **columns)


def upload(campaign, *paths):
    """Return the InputFiles of these files, and of the files in these folders."""
    from ionoweb.store.campaigns.uploads import accept_upload

    accepted = []
    for path in (file for given in paths for file in (sorted(given.iterdir()) if given.is_dir() else [given])):
        with path.open("rb") as stream:
            accepted += accept_upload(campaign, path.name, stream)
    return [entry.file for entry in accepted]


def finished_run(campaign, result, products=None, user=None):
    """Return a new run that holds this DayResult, stored as the worker would store it."""
    from ionoweb.pipeline.plans import DayPlan
    from ionoweb.pipeline.products import write_products
    from ionoweb.pipeline.settings import parse_settings
    from ionoweb.store.models import Run
    from ionoweb.store.runs.saving import save_result
    from ionoweb.store.runs.states import create_run

    run = create_run(campaign, DayPlan(result.day, ()), parse_settings(result.report.settings), user)
    Run.objects.filter(pk=run.pk).update(fingerprint=f"stored-{run.pk}", started_at=run.created_at)
    save_result(run, result, write_products(result) if products is None else products)
    return run


@pytest.fixture
def organization(db):
    from ionoweb.store.models import Organization

    return Organization.objects.create(name="Survey Agency", slug="agency", agency_code="AGY")


@pytest.fixture
def people(organization):
    """An `admin`, a `member` and a `viewer` of `organization`, and a `stranger`: the admin of `other_organization`."""
    from ionoweb.store.models import Organization

    other = Organization.objects.create(name="Other University", slug="other", agency_code="OTH")
    insiders = {role: add_person(organization, role, role) for role in ("admin", "member", "viewer")}
    return SimpleNamespace(**insiders, stranger=add_person(other, "admin", "stranger"), other_organization=other)


@pytest.fixture
def campaign(organization):
    """An empty private campaign of `organization`."""
    return make_campaign(organization)


def _simulated(out, stations, **scenario):
    from ionoweb.simulation.day import simulate_day
    from ionoweb.simulation.scenario import Scenario

    simulate_day(out, stations, Scenario(interval_s=120, **scenario))
    return out / "inputs"


def _processed(inputs):
    from ionoweb.pipeline.intake import gather
    from ionoweb.pipeline.local import run_day
    from ionoweb.pipeline.planning import plan_days
    from ionoweb.pipeline.settings import Settings

    (plan,) = plan_days(gather([inputs], inputs.parent), Settings()).days
    return run_day(plan, Settings())


@pytest.fixture(scope="session")
def small_day(tmp_path_factory):
    """The folder of a simulated day's inputs: six GPS stations at 120 s, orbits and Swarm."""
    return _simulated(tmp_path_factory.mktemp("small-day"), 6, swarm_interval_s=60)


@pytest.fixture(scope="session")
def small_result(small_day):
    """The DayResult of `small_day` with the default settings, made with no server."""
    return _processed(small_day)


@pytest.fixture(scope="session")
def tiny_day(tmp_path_factory):
    """Like `small_day`, but three stations for three hours and no Swarm."""
    return _simulated(tmp_path_factory.mktemp("tiny-day"), 3, hours=3, swarm_interval_s=None)


@pytest.fixture(scope="session")
def tiny_result(tiny_day):
    return _processed(tiny_day)


def made_up_result(day=None, names=("ABMF", "BELE"), **report_fields):
    """Return a complete small DayResult without running anything: VTEC is 20 + lat / 10 + lon / 100 + hours."""
    import dataclasses

    import numpy as np

    from ionoweb.formats.epochs import to_seconds
    from ionoweb.pipeline.report import Report, StationReport, Verdict
    from ionoweb.pipeline.results import DayResult, MapLayers, SwarmTrack
    from ionoweb.pipeline.settings import Settings
    from tests.support.samples import products

    day = day or products.DAY
    shift_s = to_seconds(day) - products.START_S
    maps, biases = products.grid_maps(lambda hours, lat, lon: 20 + lat / 10 + lon / 100 + hours), products.run_biases()
    maps = dataclasses.replace(maps, time_s=maps.time_s + shift_s)
    biases = dataclasses.replace(biases, start_s=biases.start_s + shift_s, end_s=biases.end_s + shift_s)
    stations = [products.station_at(name, 16.0 - 17 * n, -61.5 + 13 * n) for n, name in enumerate(names)]
    slant_tec = [products.sky_tec(station, prns=(1, 2, 3)) for station in stations]
    entries = tuple(StationReport(s, ("G C1C-C2W",), 24.0, 900, 3, 0, 2.0, 90, 1.0, False, (), ()) for s in stations)
    verdict = Verdict("good", "Made up for a test.")
    report = Report(day, Settings().as_text(), False, verdict, "zero mean", "pyiri", None, (), (), (), entries)
    return DayResult(
        day,
        MapLayers(maps, {"background": maps.vtec_tecu - 2}),
        biases,
        tuple(dataclasses.replace(each, time_s=each.time_s + shift_s) for each in slant_tec),
        (SwarmTrack("A", maps.time_s, *np.array([[0.0, 40, 80], [10, 20, 30], [3, 2, 1]])),),
        dataclasses.replace(report, **report_fields),
        {"series": [1.0, 2.0]},
    )


def run_at(campaign, places, day=1, verdict="good", **settings):
    """Return a stored made-up run of a day in January 2020, with stations S000... at these latitudes and longitudes."""
    import dataclasses
    import datetime as dt

    from ionoweb.pipeline.report import Verdict
    from ionoweb.pipeline.settings import parse_settings

    given = parse_settings(settings)
    names = [f"S{number:03d}" for number in range(len(places))]
    result = made_up_result(
        dt.date(2020, 1, day), names, settings=given.as_text(), verdict=Verdict(verdict, "Made up.")
    )
    stations = tuple(
        dataclasses.replace(
            entry,
            station=dataclasses.replace(entry.station, lat_deg=lat_deg, lon_deg=lon_deg),
            held_out=entry.station.name in given.hold_out,
        )
        for entry, (lat_deg, lon_deg) in zip(result.report.stations, places, strict=True)
    )
    report = dataclasses.replace(result.report, stations=stations)
    return finished_run(campaign, dataclasses.replace(result, report=report))
