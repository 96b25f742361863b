"""A release's files. They are written once, so that a later version of the software serves the same bytes."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

from ionoweb.common.packing import from_json
from ionoweb.formats.bias_csv import write_bias_csv
from ionoweb.formats.bias_rows import longest_spans
from ionoweb.formats.product_names import USES
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_vehicles import with_vehicles
from ionoweb.pipeline.bias_products import SIGN, absolute_sinex, differential_sinex
from ionoweb.pipeline.products import OSB, SIMULATED_NOTICE, bernese_tables
from ionoweb.store.models import BiasRelease
from ionoweb.store.releases.origins import Origins, SourceRun, methods_by_day, warnings_by_day
from ionoweb.store.storage import files
from ionoweb.store.storage.checked import CheckedFile, Subject

# By kind: the end of the name and the media type.
KINDS = {
    "sinex": ("DCB.BIA", "text/plain"),
    "dcb": ("P1P2.DCB", "text/plain"),
    "p1c1": ("P1C1.DCB", "text/plain"),
    "csv": ("DCB.CSV", "text/csv"),
    OSB: ("OSB.BIA", "text/plain"),
}
_BERNESE_KINDS = {"P1-P2": "dcb", "P1-C1": "p1c1"}


@dataclass(frozen=True)
class StoredFile:
    kind: str
    name: str
    media_type: str
    size: int
    sha256: str

    @property
    def label(self) -> str:
        return USES[self.kind].label

    @property
    def suits(self) -> str:
        return USES[self.kind].suits


def release_subject(release: BiasRelease, label: str) -> Subject:
    """Return how a part of a release is named if it is damaged."""
    remedy = "Ask the operator to restore it from a backup, or withdraw the release and publish it again."
    return Subject(f"{label} of release {release.number} of {release.organization}", remedy, release_id=release.pk)


def release_file(release: BiasRelease, file: StoredFile) -> CheckedFile:
    """Return one of a release's files."""
    path = f"organizations/{release.organization_id}/releases/{file.sha256}"
    return CheckedFile.named(path, release_subject(release, f"The file {file.name}"))


def _stem(release: BiasRelease) -> str:
    """Return a stem such as AGY0OPSFIN_20200010000_31D_31D. The digit counts earlier releases of the same days."""
    same = {name: getattr(release, name) for name in ("organization", "first_day", "last_day", "simulated")}
    version = min(BiasRelease.objects.filter(**same).count(), 9)
    span, project = f"{(release.last_day - release.first_day).days + 1:02d}D", "SIM" if release.simulated else "OPS"
    return f"{release.organization.agency_code}{version}{project}FIN_{release.first_day:%Y%j}0000_{span}_{span}"


def _remarks(release: BiasRelease, runs: Sequence[SourceRun]) -> list[str]:
    days = len({run["day"] for run in release.runs})
    made = f"Biases of {release.first_day}."
    if len(release.runs) > 1:
        made = f"Robust mean of {len(release.runs)} runs on {days} days, {release.first_day} to {release.last_day}."
    return [
        *[SIMULATED_NOTICE] * release.simulated,
        f"{release} of {release.organization}. {made}",
        release.comment,
        f"Datum: {release.datum}",
        *release.notes,
        *(f"Method on {when}: {text}" for when, text in methods_by_day(runs)),
        *(f"Warning on {when}: {text}" for when, text in warnings_by_day(runs)),
    ]


def _csv(biases: Biases, simulated: bool) -> bytes:
    table = write_bias_csv(longest_spans(biases))
    return table.replace(b"\n", b",simulated\n").replace(b",simulated\n", b",origin\n", 1) if simulated else table


def _contents(release: BiasRelease, biases: Biases, origins: Origins) -> dict[str, bytes]:
    agency, remarks, created = release.organization.agency_code, _remarks(release, origins.runs), release.published_at
    contents = {"sinex": differential_sinex(biases, agency, [*remarks, *release.credits], created)}
    for codes, data in bernese_tables(biases, origins.credits, agency, [*remarks, SIGN], created).items():
        contents[_BERNESE_KINDS[codes]] = data
    osb = absolute_sinex(biases, agency, [*remarks, *release.credits], created)
    return contents | {"csv": _csv(biases, release.simulated)} | ({OSB: osb} if osb else {})


def store_files(release: BiasRelease, biases: Biases, origins: Origins) -> list[StoredFile]:
    """Write the files of a release that is about to be saved, and return their entries."""
    stored, stem = [], _stem(release)
    for kind, data in _contents(release, biases, origins).items():
        ending, media_type = KINDS[kind]
        stored.append(StoredFile(kind, f"{stem}_{ending}", media_type, len(data), hashlib.sha256(data).hexdigest()))
        files.write(release_file(release, stored[-1]).path, data)
    return stored


def files_of(release: BiasRelease) -> list[StoredFile]:
    """Return the entries of a release's files."""
    return [from_json(StoredFile, entry) for entry in release.files]


def unstored_osb_name(release: BiasRelease) -> str:
    """Return the name of the OSB file of a release that was published without one, or else blank."""
    names = {file.kind: file.name for file in files_of(release)}
    return "" if OSB in names else names["sinex"].removesuffix(KINDS["sinex"][0]) + KINDS[OSB][0]


def unstored_osb(release: BiasRelease, biases: Biases) -> bytes | None:
    """Return that file, made from the release's biases. None if they cannot be tied to the clock signals."""
    remarks = [*_remarks(release, [from_json(SourceRun, run) for run in release.runs]), *release.credits]
    return absolute_sinex(with_vehicles(biases), unstored_osb_name(release)[:3], remarks, release.published_at)
