"""The one rule by which a run answers, for the API, the front page and the days. docs/choice-of-run.md states it."""

from collections.abc import Collection
from typing import Any

from django.contrib.gis.db.models.functions import Distance
from django.contrib.gis.geos import Point
from django.db.models import Exists, F, FloatField, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Cast, Floor

from ionoweb.store.accounts.permissions import Visitor, owned_by, visible_runs
from ionoweb.store.models import Organization, Run, RunStation, State
from ionoweb.store.models.runs import ACTIVE
from ionoweb.store.runs.choice import SOUND, days_run, first_if, own_precedence

NEAR_KM = 1000  # about as far as a station's lines of sight reach in the ionosphere, at 15 degrees of elevation


def mapped_runs(user: Visitor) -> QuerySet[Run]:
    """Return the finished runs with maps that a visitor may see."""
    return visible_runs(user).filter(state=State.FINISHED, has_maps=True)


def sound_runs(user: Visitor, named: int | None = None) -> QuerySet[Run]:
    """Return the mapped runs that may stand for their day. A poor one does so only where it is the `named` run."""
    return mapped_runs(user).filter(~Q(verdict="poor") | Q(pk=named))


def on_show(user: Visitor) -> Q:
    """Return a filter for the runs that show unasked: one's own, and the featured. While none is featured, all do."""
    featured = Organization.objects.filter(is_featured=True)
    return owned_by(user) | Q(organization__is_featured=True) | ~Q(Exists(featured))


def _by_source(user: Visitor) -> tuple[Any, ...]:
    # For a visitor the first would be a constant, which SQL takes for the number of a column.
    own = [first_if(owned_by(user))] if user.is_authenticated and user.is_active else []
    return *own, "-organization__is_featured"


def _ordering(runs: QuerySet[Run], user: Visitor, *, by_distance: bool = False) -> tuple[Any, ...]:
    days_run_first, *rest = own_precedence(runs)
    near = [first_if(pk=days_run(), nearest_station_km__lt=NEAR_KM)] * by_distance
    nearer = [Floor(F("nearest_station_km") / NEAR_KM)] * by_distance
    return "simulated", *near, *_by_source(user), days_run_first, *nearer, "-day", *rest


def ranked_at(runs: QuerySet[Run], user: Visitor, lat_deg: float, lon_deg: float) -> QuerySet[Any]:
    """Return the runs in the order in which they answer at a place, each with its `nearest_station_km`."""
    place = Point((lon_deg + 180) % 360 - 180, lat_deg, srid=4326)
    used = RunStation.objects.filter(run=OuterRef("pk"), held_out=False)
    nearest = used.annotate(km=Cast(Distance("location", place), FloatField()) / 1000).order_by("km").values("km")[:1]
    return runs.annotate(nearest_station_km=Subquery(nearest)).order_by(*_ordering(runs, user, by_distance=True))


def latest_map(user: Visitor, without: Collection[int] = ()) -> Run | None:
    """Return the front page's run: that of the latest day, of the first source that has any."""
    runs = sound_runs(user).filter(on_show(user)).exclude(pk__in=without)
    # Only that day's runs are ranked, since a site may hold years of them.
    day = runs.order_by("simulated", *_by_source(user), "-day").values_list("day", flat=True).first()
    return runs.filter(day=day).order_by(*_ordering(runs, user)).first() if day else None


def run_per_day(user: Visitor, like: Run | None = None, *, organization: str = "") -> QuerySet[Run]:
    """Return one run for each day, of one organization if its slug is given.

    With `like`, that run and its campaign and organization go first, whether they are featured or not.
    """
    wanted, alike = on_show(user), []
    if like:
        wanted |= Q(organization=like.organization_id)
        alike = [first_if(pk=like.pk), first_if(campaign=like.campaign_id), first_if(organization=like.organization_id)]
        alike.append(first_if(method=like.method))
    runs = sound_runs(user, like.pk if like else None)
    runs = runs.filter(organization__slug=organization) if organization else runs.filter(wanted)
    ordering = [term for term in _ordering(runs, user) if term != "-day"]
    return runs.order_by("day", *alike, *ordering).distinct("day")


def days_around(user: Visitor, run: Run, *, own_campaign: bool) -> QuerySet[Run]:
    """Return one run for each day of a run's campaign, or of its organization, with the run itself for its own day.

    Real and simulated maps stay apart. A day without a sound map gives its poor one, or else its newest attempt.
    """
    runs = visible_runs(user).filter(organization=run.organization_id)
    runs = runs.filter(campaign=run.campaign_id) if own_campaign else runs
    mapped = Q(state=State.FINISHED, has_maps=True, simulated=run.simulated)
    first = [first_if(pk=run.pk), first_if(mapped & SOUND), first_if(mapped), first_if(campaign=run.campaign_id)]
    attempts = Q(campaign=run.campaign_id, state__in=(State.FAILED, *ACTIVE))
    ranked = runs.filter(mapped | attempts).order_by("day", *first, *own_precedence(runs)).distinct("day")
    return Run.objects.filter(pk__in=ranked.values("pk")).order_by("day")
