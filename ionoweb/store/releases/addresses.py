"""The stable addresses: which release each one gives, and what a draft would change and lose there."""

import contextlib
import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from django.db.models import Case, F, QuerySet, When

from ionoweb.common.phrases import counted, listed
from ionoweb.errors import InputError
from ionoweb.formats.bias_rows import stored_rows
from ionoweb.formats.bias_sinex import read_bias_sinex
from ionoweb.gnss.signals import QZSS, SYSTEM_NAMES
from ionoweb.pipeline.reporting.credits import BiasKey
from ionoweb.store.models import BiasRelease, Organization
from ionoweb.store.releases import soundness
from ionoweb.store.releases.downloads import files_of, release_file
from ionoweb.store.releases.drafts import Draft
from ionoweb.store.storage.checked import DamageError

# Of releases that end on one day: a day's before a mean, then the newest.
PRECEDENCE = ("-last_day", Case(When(first_day=F("last_day"), then=0), default=1), "-number")
_NAMES_SHOWN = 12


def releases_of(organization: Organization) -> QuerySet[BiasRelease]:
    """Return all releases, the withdrawn too, by falling number."""
    return BiasRelease.objects.filter(organization=organization).select_related("organization").defer("stations")


def _has_real(organization: Organization) -> bool:
    return releases_of(organization).filter(simulated=False).exists()


def standing(organization: Organization, simulated: bool | None = None) -> QuerySet[BiasRelease]:
    """Return the releases that are not withdrawn, those of the latest days first.

    Unless asked for, simulated ones count only while the organization has never published a real one.
    """
    simulated = not _has_real(organization) if simulated is None else simulated
    return releases_of(organization).filter(withdrawn_at=None, simulated=simulated).order_by(*PRECEDENCE)


def withheld_last(address: str) -> Case:
    """Return an ordering in which a release that was withheld from an address serves only if no other does."""
    return Case(When(withheld_from__contains=[address], then=1), default=0)


def _at(releases: QuerySet[BiasRelease], which: str) -> BiasRelease | None:
    if which == "latest":
        return releases.order_by(withheld_last(which), *PRECEDENCE).first()
    with contextlib.suppress(ValueError):
        if re.fullmatch(r"[0-9]{4}-[0-9]{2}", which):
            month = dt.date.fromisoformat(f"{which}-01")
            means = releases.filter(first_day__year=month.year, first_day__month=month.month)
            return means.exclude(first_day=F("last_day")).order_by(withheld_last(which), "-number").first()
        day = dt.date.fromisoformat(which)
        covering = releases.filter(first_day__lte=day, last_day__gte=day)
        return covering.order_by(withheld_last(str(day)), *PRECEDENCE[1:]).first()
    raise InputError("Name a release by its number, `latest`, a date such as 2020-01-31 or a month such as 2020-01.")


def find_release(organization: Organization, which: str) -> BiasRelease | None:
    """Return the release of a number, or the standing one for `latest`, a date or a month such as 2020-01."""
    if re.fullmatch(r"[0-9]{1,9}", which):
        return releases_of(organization).filter(number=int(which)).first()
    return _at(standing(organization), which)


@dataclass(frozen=True)
class Change:
    """Addresses that would give the draft, and what they give now."""

    addresses: tuple[str, ...]
    release: int | None  # None where they give nothing yet
    lost: frozenset[BiasKey] = frozenset()  # the biases that they would no longer give
    needs_consent: bool = False  # false if the publisher has named every lost station as one to leave out
    absent: frozenset[BiasKey] = frozenset()  # all that the draft lacks, whether that counts as a loss or not

    @property
    def lost_count(self) -> int:
        return len(self.lost)

    @property
    def losses(self) -> list[str]:
        """What is lost, with a line for the satellites and one for the receivers of each constellation and pair."""
        names = defaultdict(set)
        for system, satellite, station, obs1, obs2 in self.lost:
            names[bool(station), SYSTEM_NAMES.get(system, system), obs1, obs2].add(station or satellite)
        return [
            f"{system} {obs1}-{obs2} of {counted(len(own), 'receiver' if is_station else 'satellite')}: "
            f"{listed(sorted(own), _NAMES_SHOWN)}"
            for (is_station, system, obs1, obs2), own in sorted(names.items())
        ]

    def __str__(self) -> str:
        lost = "1 bias" if self.lost_count == 1 else f"{self.lost_count:,} biases"
        return f"{lost} that release {self.release} gives at {listed(self.addresses)}"


def _taken(draft: Draft) -> Iterator[tuple[str, BiasRelease | None]]:
    """Yield the addresses at which `_at` would put the draft first, each with the release that it gives now."""
    if draft.simulated and _has_real(draft.organization):
        return
    releases, is_day = standing(draft.organization), draft.first_day == draft.last_day
    days = (draft.first_day + dt.timedelta(count) for count in range((draft.last_day - draft.first_day).days + 1))
    for address in ("latest", *[f"{draft.first_day:%Y-%m}"] * (not is_day), *map(str, days)):
        now = _at(releases, address)
        if now is None or now.simulated != draft.simulated or address in now.withheld_from:
            yield address, now
        elif address == "latest" and now.last_day != draft.last_day:
            yield from [(address, now)] * (now.last_day < draft.last_day)
        elif is_day or now.first_day != now.last_day:
            yield address, now


def _keys(release: BiasRelease) -> set[BiasKey]:
    """Return which biases a release still gives, from its rows or else from its file."""
    with contextlib.suppress(DamageError):
        soundness.check_rows(release, soundness.BIASES)
        return set(release.biases.values_list("system", "satellite", "station", "obs1", "obs2"))
    with contextlib.suppress(DamageError):
        soundness.check_rows(release, soundness.SUMMARY)
        file = next(file for file in files_of(release) if file.kind == "sinex")
        return {row[:5] for row in stored_rows(read_bias_sinex(file.name, release_file(release, file).read()))}
    return set()


def _owner_counts(keys: Iterable[BiasKey]) -> Counter[tuple[str, bool]]:
    """Return the numbers of satellites and of receivers, by constellation."""
    owners = {(system, bool(station), station or satellite) for system, satellite, station, *_ in keys}
    return Counter(owner[:2] for owner in owners)


def _change(
    draft: Draft, kept: Collection[BiasKey], addresses: tuple[str, ...], now: BiasRelease | None, moves_on: bool
) -> Change:
    if now is None or now.simulated != draft.simulated:
        return Change(addresses, now.number if now else None)
    had = _keys(now)
    lost = absent = frozenset(had.difference(kept))
    if moves_on:  # from day to day stations and satellites come and go, and the older release stays at its dates
        before, after = _owner_counts(had), _owner_counts(kept)
        counted_keys = (key for key in absent if key[0] != QZSS)  # often one receiver is all that sees QZSS
        lost = frozenset(key for key in counted_keys if 2 * after[key[0], bool(key[2])] < before[key[0], bool(key[2])])
    return Change(addresses, now.number, lost, any(key[2] not in draft.left_out for key in lost), absent)


def address_changes(draft: Draft) -> list[Change]:
    """Return what publishing a draft would do at the stable addresses.

    A bias is lost if an address gives it now and the draft lacks it. But when `latest` moves on to later days, that
    counts only if the number of a constellation's satellites, or of its receivers, falls by more than half.
    QZSS's do not count then.
    """
    kept, taken = {row[:5] for row in stored_rows(draft.biases)}, defaultdict(list)
    for address, now in _taken(draft):
        taken[now, bool(now and address == "latest" and now.last_day < draft.first_day)].append(address)
    return [_change(draft, kept, tuple(addresses), *standing_now) for standing_now, addresses in taken.items()]
