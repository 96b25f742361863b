"""What the summaries of a run and of a campaign say in the same way."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.conf import settings
from django.utils import timezone

from frontend.run_report import rejections
from frontend.summaries.sheet import BODY_PT, MARGIN_PT, MUTED, SMALL, Sheet
from ionoweb.common.phrases import counted, listed
from ionoweb.pipeline.report import Report
from ionoweb.store.models import Campaign

COLOURS = {"good": "#1c7c46", "fair": "#c98200", "poor": "#c0332b"}


def title(sheet: Sheet, campaign: Campaign, subject: str) -> None:
    sheet.y_pt -= 12
    sheet.text(campaign.name, 2, 16, bold=True)
    sheet.text(campaign.organization.name, 1, color=MUTED)
    sheet.y_pt -= 3
    sheet.text(subject, 1, color=MUTED)


def verdict(sheet: Sheet, level: str, heading: str, text: str, most_lines: int) -> None:
    top_pt = sheet.y_pt = sheet.y_pt + 10
    sheet.text(heading, 1, 11, bold=True, indent_pt=12)
    sheet.text(text, most_lines, indent_pt=12)
    sheet.box(MARGIN_PT, top_pt + 3, 3, sheet.y_pt - top_pt - 2, COLOURS[level])


def figures(sheet: Sheet, values: dict[str, str]) -> None:
    """Write a row of figures under their labels."""
    for place, (label, value) in enumerate(values.items()):
        x_pt = MARGIN_PT + place * BODY_PT / max(len(values), 4)
        sheet.put(label, x_pt, sheet.y_pt + 16, SMALL, color=MUTED)
        sheet.put(value, x_pt, sheet.y_pt + 30, 11)
    sheet.y_pt += 32


def grouped(reasons: Iterable[tuple[str, str]]) -> list[str]:
    """Return one sentence for all that differ only in their subject's name and in numbers, the commonest first."""
    alike = defaultdict(list)
    for name, reason in reasons:
        alike[re.sub(r"\d+", "", reason.replace(name, ""))].append((name, reason))
    told = []
    for (name, reason), *others in sorted(alike.values(), key=len, reverse=True):
        names = list(dict.fromkeys(other for other, _ in others if other != name))
        times = f" This happened {len(others) + 1:,} times." if len(others) > len(names) else ""
        also = f" Likewise {listed(names)}." if names else ""
        told.append(f"{f'{name}: ' * (name not in reason)}{reason}{also}{times}")
    return told


def rejected(report: Report, when: str = "") -> list[str]:
    """Return sentences on the observations and satellites that a run did not use."""
    rows = rejections(report.stations)
    satellites: dict[str, set[str]] = defaultdict(set)
    used = {name for entry in report.stations for name in entry.satellites_used}
    for entry in report.stations:
        for reason, names in entry.satellites_not_used.items():
            satellites[reason] |= set(names) - used
    shares = [f"{row.reason} ({f'{row.percent:.1f}' if row.percent >= 0.1 else 'under 0.1'}%)" for row in rows]
    told = [f"Observations rejected{when}: {listed(shares, 6)}."] * bool(rows)
    for reason, names_there in satellites.items():
        if names_there:
            told.append(f"{counted(len(names_there), 'satellite')}{when}, {listed(sorted(names_there), 8)}: {reason}.")
    return told


def citation(sheet: Sheet, campaign: Campaign, what: str, year: int, versions: Sequence[str], path: str) -> None:
    """Write how to cite the data, which `what` describes."""
    sheet.heading("How to cite")
    sheet.text(f"{campaign.organization.name} ({year}). {campaign.name}.", 4)
    sheet.y_pt -= 3
    sheet.text(f"{what}. Made with IonoWeb {listed(versions)}.", 2)
    sheet.y_pt -= 3
    address = f"{settings.PUBLIC_URL}{path}"
    sheet.text(f"{address}, accessed on {timezone.now():%Y-%m-%d}.", 2, url=address)
    sheet.note(
        f"{'' if campaign.is_public else 'Only members of the organization can open that address. '}"
        "If the biases were published as a release, cite its number, because a release never changes. Also credit "
        "those who provided the observations and the orbits, such as the IGS. Kp is from GFZ Potsdam (CC BY 4.0), and "
        "the coasts are from Natural Earth."
    )
