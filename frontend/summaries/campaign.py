"""The summary of a campaign: every day's verdict, and the map and the biases of one day."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence

import numpy as np
from django.urls import reverse
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from frontend.summaries import parts
from frontend.summaries.biases import draw_biases
from frontend.summaries.days import Day, summarised_days
from frontend.summaries.maps import draw_map
from frontend.summaries.sheet import ACCENT, BODY_PT, MARGIN_PT, MUTED, SMALL, Sheet, pdf
from ionoweb.common.phrases import counted, listed
from ionoweb.errors import InputError
from ionoweb.pipeline.products import SIMULATED_NOTICE
from ionoweb.store.models import Campaign, State
from ionoweb.store.runs.results import load_biases, load_report

_NO_RESULT = "#9aa0b0"
_WITHOUT_RESULT = {
    "failed": "The run failed.",
    "cancelled": "The run was cancelled.",
    "damaged": "The stored result is damaged.",
}


def _verdict(sheet: Sheet, days: Sequence[Day], shown: Day) -> None:
    counts = Counter(day.outcome if day.has_result else "without a result" for day in days)
    heading = ", ".join(f"{counts[key]:,} {key}" for key in (*parts.COLOURS, "without a result") if counts[key])
    level = max(reversed(parts.COLOURS), key=counts.__getitem__)
    why = " It has the most stations among the best days." * (len(days) > 1)
    text = (
        f"Each day is summarised by one run. The {'map and the biases' if shown.run.has_maps else 'biases'} are those "
        f"of {shown.date} alone, run {shown.run.pk}.{why} That day is {shown.outcome}: {shown.text}"
    )
    parts.verdict(sheet, level, f"{counted(len(days), 'day')}: {heading}", text, 6)


def _charts(sheet: Sheet, days: Sequence[Day]) -> None:
    """Draw a bar for each day in the colour of its verdict, and what is known of its error and of Kp."""
    dates = np.array([day.date for day in days], "datetime64[D]")
    most = max(day.run.station_count for day in days)
    series: dict[str, list[float | None]] = {
        "Stations": [day.run.station_count if day.has_result else most for day in days],
        "Error, TECU": [day.error_tecu for day in days],
        "Highest Kp": [day.kp_max for day in days],
    }
    known = {label: np.array(values, float) for label, values in series.items() if set(values) != {None}}
    for label, values in known.items():
        sheet.y_pt += 6
        axes, colours = sheet.axes(30, 76, BODY_PT - 76), [parts.COLOURS.get(day.outcome, _NO_RESULT) for day in days]
        # One collection, as a year of single bars takes seconds. A bar is as wide as most of its day.
        width_pt = max(min(0.8 * (BODY_PT - 76) / (np.ptp(dates).astype(int) + 2), 24), 0.4)
        axes.vlines(dates, 0, values, colours if label == "Stations" else ACCENT, linewidth=width_pt)
        axes.set(xlim=(dates[0] - 1, dates[-1] + 1), ylim=(0, 9 if "Kp" in label else None))
        axes.locator_params("y", nbins=3, integer=label == "Stations")
        if np.ptp(dates).astype(int) < 7:
            axes.set_xticks(dates, [str(date) for date in dates])
        else:
            axes.xaxis.set_major_locator(locator := AutoDateLocator())
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
        axes.tick_params(labelbottom=label == [*known][-1])
        sheet.put(label, MARGIN_PT, sheet.y_pt + 18, SMALL, color=MUTED)
        sheet.y_pt += 30
    sheet.y_pt += 12
    sheet.note(
        "Green is good, amber is fair, red is poor, and a grey day has no result."
        + " The error is that at the test stations." * ("Error, TECU" in known)
    )


def _unused(campaign: Campaign, days: Sequence[Day], insider: bool) -> list[str]:
    """Return sentences on the days, runs, files and stations that gave nothing."""
    told = parts.grouped(
        (str(day.date), day.text if insider and day.text else _WITHOUT_RESULT.get(day.outcome, "It has not finished."))
        for day in days
        if not day.has_result
    )
    told += parts.grouped((str(day.date), f"Poor. {day.text}") for day in days if day.outcome == "poor")
    dates = {day.date for day in days}
    span = (days[0].date + dt.timedelta(count) for count in range((days[-1].date - days[0].date).days))
    if gaps := [str(date) for date in span if date not in dates]:
        told.append(f"No run is summarised for {counted(len(gaps), 'day')} in between: {listed(gaps)}.")
    others = campaign.runs.filter(state=State.FINISHED).exclude(pk__in=[day.run.pk for day in days])
    if count := others.count():
        told.append(f"Not summarised: {counted(count, 'other run')}, such as trials, earlier runs and simulated days.")
    skipped = [(item["name"], item["reason"]) for day in days for item in day.skipped]
    if insider:  # input files are private
        files = campaign.files.filter(kind="unusable").exclude(name__in=[name for name, _ in skipped])
        skipped += [(file.name, file.source.problem) for file in files]
    return told + parts.grouped(skipped)


def campaign_summary(campaign: Campaign, insider: bool) -> tuple[bytes, bool]:
    """Return the PDF of a campaign, and whether it is of simulated days."""
    days = summarised_days(campaign.runs.all())
    if not (results := [day for day in days if day.has_result]):
        raise InputError(f"{campaign.name} has no finished run to summarise. Start one, or wait until it has finished.")
    shown = min(
        reversed(results),
        key=lambda day: (day.outcome == "poor", not day.run.has_maps, day.outcome != "good", -day.run.station_count),
    )
    report, biases = load_report(shown.run), load_biases(shown.run)
    span = " to ".join(map(str, sorted({results[0].date, results[-1].date})))
    content = "ionosphere maps and code biases" if any(day.run.has_maps for day in results) else "code biases"
    what = f"{'Simulated' if report.simulated else 'GNSS'} {content} of {counted(len(results), 'day')}, {span}"
    unused = [*_unused(campaign, days, insider), *parts.rejected(report, f" on {shown.date}")]

    def fill(sheet: Sheet) -> None:
        parts.title(sheet, campaign, f"Campaign {campaign.pk} · {span}")
        _verdict(sheet, days, shown)
        if len(days) > 1:
            sheet.heading("Day by day")
            _charts(sheet, days)
        sheet.heading(f"{'Map' if shown.run.has_maps else 'Stations'} of {shown.date}")
        draw_map(sheet, shown.run, report, 175 if len(days) > 1 else 212, with_course=len(days) == 1)
        year = max(day.run.finished_at or day.run.created_at for day in results).year
        versions = sorted({day.run.software_version for day in results})
        parts.citation(sheet, campaign, what, year, versions, reverse("campaign", args=[campaign.pk]))
        sheet.new_page()
        sheet.y_pt -= 16
        sheet.heading(f"Biases of {shown.date}")
        draw_biases(sheet, report, biases)
        sheet.heading("What was not used, and why")
        sheet.items(unused or ["Everything was used."], 60, "The runs' pages have them all, and each day's warnings.")

    sources = unused, [(day.run.result_folder, day.date, day.outcome) for day in days]
    return pdf(campaign, what, SIMULATED_NOTICE * report.simulated, fill, sources), report.simulated
