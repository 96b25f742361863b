"""The checks that a scheduled day must pass, and its release."""

import math
from collections.abc import Iterator

from django.db import transaction

from ionoweb.errors import InputError
from ionoweb.gnss.signals import QZSS
from ionoweb.store.accounts.permissions import has_role
from ionoweb.store.models import Role, Run, Schedule
from ionoweb.store.releases.comparisons import against_last_release
from ionoweb.store.releases.drafts import Draft, draft_release
from ionoweb.store.releases.publication import publish
from ionoweb.store.storage.checked import DamageError

_VERDICTS = ("poor", "fair", "good")


def _weaknesses(schedule: Schedule, run: Run) -> Iterator[str]:
    if _VERDICTS.index(run.verdict) < _VERDICTS.index(schedule.least_verdict):
        yield f"The verdict is {run.verdict}. {run.report['verdict']['text']}"
    wanted = run.fetch_record.stations_wanted
    if 100 * run.station_count < schedule.least_stations_percent * wanted:
        yield f"Only {run.station_count} of {wanted} stations were used."


def _changes(schedule: Schedule, run: Run, draft: Draft) -> Iterator[str]:
    """Yield each pair of signals that moved too far: its satellites, or where it has none, its receivers.

    Only the bands that gave TEC count. Further ones, and QZSS, may rest on one receiver, and move more on a sound day.
    """
    bands = {(signal[0], signal[3], signal[7]) for station in run.report["stations"] for signal in station["signals"]}
    bands = {each for each in bands if each[0] != QZSS} or bands
    comparison = against_last_release(draft)
    if comparison is None:
        return
    if comparison.is_damaged:
        yield from comparison.notes
    for pair in comparison.pairs:
        if (pair.system[0], pair.obs1[1], pair.obs2[1]) not in bands:
            continue
        has_satellites = math.isfinite(pair.satellite_rms_ns)
        rms_ns = pair.satellite_rms_ns if has_satellites else pair.receiver_rms_ns
        if rms_ns > schedule.largest_change_ns:
            yield (
                f"The {'satellites' if has_satellites else 'receivers'}' {pair.system} {pair.obs1}-{pair.obs2} biases "
                f"differ by {rms_ns:.2f} ns RMS from {comparison.label}; the limit is {schedule.largest_change_ns:g}."
            )


def publish_if_sound(schedule: Schedule, run: Run) -> tuple[bool, str]:
    """Return whether a finished run was published, and the release's name or else the objections."""
    admin = schedule.saved_by
    if not (admin and has_role(admin, schedule.organization, Role.ADMIN)):
        return False, "Whoever saved the schedule is no longer an admin. An admin must save it again."
    try:
        with transaction.atomic():
            draft = draft_release(schedule.organization, [run])
            if objections := [*_weaknesses(schedule, run), *_changes(schedule, run, draft)]:
                return False, " ".join([*objections, "An admin can still publish it from the run's page."])
            release, _ = publish(draft, admin, "Published by a schedule, after its checks.")
    except (InputError, DamageError) as error:
        return False, str(error)
    return True, f"{release}."
