"""The form of a run's settings, made from their one declaration. partials/settings_form.html shows it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.plans import Source
from ionoweb.pipeline.registry import methods
from ionoweb.pipeline.settings import BUILT_IN_BACKGROUNDS, OPTIONS, Option, Region, Settings, methods_taking
from ionoweb.store.models import Campaign
from ionoweb.store.runs.earlier_biases import earlier_biases

REGIONS = {
    "Iran": Region(24, 41, 43, 64),
    "Middle East": Region(11, 43, 25, 65),
    "Europe": Region(33, 72, -15, 42),
    "Africa": Region(-36, 38, -19, 53),
    "South Asia": Region(4, 38, 60, 98),
    "East Asia": Region(17, 54, 95, 147),
    "Australia": Region(-45, -9, 111, 155),
    "New Zealand and Fiji": Region(-50, -12, 162, -172),
    "North America": Region(14, 62, -132, -52),
    "South America": Region(-56, 14, -83, -33),
}

EARLIER_RUNS = 100  # whose biases the form offers

_LABELS = {
    "yes": "Yes",
    "no": "No",
    "default": "Default",
    "published": "The paper’s method",
    "pyiri": "PyIRI",
    "iri2016": "IRI-2016 (Fortran)",
}


@dataclass(frozen=True)
class SettingField:
    name: str
    option: Option
    value: str
    choices: tuple[tuple[str, str], ...]  # values and their labels; none for free text

    @property
    def methods(self) -> list[str]:
        return methods_taking(self.name)


def _choices(name: str, value: str, sources: Sequence[Source]) -> tuple[tuple[str, str], ...]:
    if name == "systems":
        return tuple(SYSTEM_NAMES.items())
    if not OPTIONS[name].names_file:
        return tuple((choice, _LABELS.get(choice, choice)) for choice in OPTIONS[name].choices())
    if name == "background":
        choices, kinds = {key: _LABELS[key] for key in BUILT_IN_BACKGROUNDS}, {"ionex"}
    else:
        choices, kinds = {"": "None"}, {"ionex", "biases"}
    choices |= {source.key: source.name for source in sources if source.kind in kinds or source.key == value}
    return tuple(choices.items())


def settings_form(values: Mapping[str, str], sources: Sequence[Source] = ()) -> dict[str, Any]:
    """Return what the partial needs as `settings_form`. Settings that name a file choose among the sources."""
    texts = {**Settings().as_text(), **values}
    fields = {
        name: SettingField(name, option, texts[name], _choices(name, texts[name], sources))
        for name, option in OPTIONS.items()
    }
    method, region = fields.pop("method"), fields.pop("region")
    return {
        "method": method,
        "methods": methods().values(),
        "region": region,
        "regions": REGIONS,
        # What only a chosen method needs must not be folded away.
        "of_method": [field for field in fields.values() if Settings.method not in field.methods],
        "advanced": [field for field in fields.values() if Settings.method in field.methods],
    }


def campaign_form(campaign: Campaign, values: Mapping[str, str] | None = None) -> dict[str, Any]:
    """Return the form with a campaign's files and earlier runs to choose from, and its organization's agency code."""
    sources = [file.source for file in campaign.files.filter(kind__in=("ionex", "biases"))]
    for file in earlier_biases(campaign)[:EARLIER_RUNS]:
        label = f"{file.run.day}: run {file.run_id} of {file.run.campaign.name}" + " (simulated)" * file.run.simulated
        label += " (poor)" * (file.run.verdict == "poor")
        sources.append(Source(file.sha256, label, file.sha256, file.size, "biases"))
    return settings_form({"agency": campaign.organization.agency_code, **(values or {})}, sources)


def shown_settings(values: Mapping[str, str], file_names: Mapping[str, str]) -> list[tuple[str, str]]:
    """Return the label and value of each setting that a run's method reads, with files by their names."""
    method = values.get("method", Settings.method)
    unread = () if values.get("region") else ("grid_step_deg", "grid_interval_min")
    shown = {**_LABELS, **{key: each.label for key, each in methods().items()}, **file_names}
    systems = ", ".join(name for system, name in SYSTEM_NAMES.items() if system in values.get("systems", ""))
    return [
        (option.label, systems if name == "systems" else shown.get(values[name], values[name]) + option.unit)
        for name, option in OPTIONS.items()
        if values.get(name) and (method not in methods() or methods()[method].takes(name)) and name not in unread
    ]
