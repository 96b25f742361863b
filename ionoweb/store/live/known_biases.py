"""The release or run whose biases calibrate a live network."""

import datetime as dt
import functools
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from django.db.models import Count, Q

from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.formats.records import Biases
from ionoweb.pipeline.live.records import KnownBiases
from ionoweb.store.models import BiasRelease, LiveNetwork, Run
from ionoweb.store.releases.soundness import check_rows
from ionoweb.store.runs.bias_tables import BIAS_COLUMNS, stored_table
from ionoweb.store.runs.choice import SOUND, days_run, first_if
from ionoweb.store.runs.damage import note_damage
from ionoweb.store.runs.results import load_biases
from ionoweb.store.storage.checked import DamageError

OLDEST = dt.timedelta(days=60)


class _Candidate(NamedTuple):
    source: str
    last_day: dt.date
    stations: int  # of the network's that it has
    load: Callable[[], Biases]


def _released(release: BiasRelease) -> Biases:
    check_rows(release)
    return stored_table(release.biases.values_list(*BIAS_COLUMNS))


def _candidates(network: LiveNetwork, stations: Collection[str], day: dt.date) -> Iterator[_Candidate]:
    """Yield the releases and then the runs of earlier days that have any of these stations."""
    days = day - OLDEST, day - dt.timedelta(1)
    own = Q(organization=network.organization_id, simulated=network.is_simulated)
    releases = BiasRelease.objects.filter(own, withdrawn_at=None, last_day__range=days, biases__station__in=stations)
    for release in releases.annotate(shared=Count("biases__station", distinct=True)).order_by("-number"):
        yield _Candidate(
            f"release {release.number}", release.last_day, release.shared, functools.partial(_released, release)
        )
    runs = Run.objects.filter(own, SOUND, pk=days_run(), has_maps=True, damage="", day__range=days)
    runs = runs.filter(stations__name__in=stations).annotate(shared=Count("stations")).defer("report", "plan_json")
    for run in runs.order_by(first_if(campaign=network.campaign_id), "-id"):
        yield _Candidate(f"run {run.pk}", run.day, run.shared, functools.partial(load_biases, run))


def known_biases(network: LiveNetwork, stations: Collection[str], day: dt.date) -> KnownBiases | None:
    """Return the latest earlier biases that cover half the stations, or else any of them. A release goes first."""
    candidates = _candidates(network, stations, day)
    for one in sorted(candidates, key=lambda one: (2 * one.stations < len(stations), day - one.last_day)):
        try:
            return KnownBiases(f"{one.source} of {one.last_day}", to_seconds(one.last_day) + DAY_S, one.load())
        except DamageError as error:
            note_damage(error)
    return None
