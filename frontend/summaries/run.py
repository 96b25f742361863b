"""The summary of a run."""

from django.urls import reverse

from frontend.summaries import parts
from frontend.summaries.biases import draw_biases
from frontend.summaries.maps import draw_map
from frontend.summaries.sheet import Sheet, pdf
from frontend.templatetags.ui import method_label
from ionoweb.pipeline.products import SIMULATED_NOTICE
from ionoweb.pipeline.report import Report
from ionoweb.store.models import Run
from ionoweb.store.runs.results import load_biases, load_report


def _figures(report: Report) -> dict[str, str]:
    error_tecu = report.validation.get("dstec", {}).get("overall", {}).get("rms_tecu", {}).get("ours")
    apart_tecu = ((report.validation.get("reference") or {}).get("maps") or {}).get("overall", {}).get("rms_tecu")
    known = {
        "Stations": (len(report.stations), "{:,}"),
        "Error at the test stations": (error_tecu, "{:.2f} TECU"),
        "RMS from the reference": (apart_tecu, "{:.2f} TECU"),
        "Solar flux F10.7": (report.solar and report.solar.f107_sfu, "{:.0f} sfu"),
        "Highest Kp": (report.solar and report.solar.kp_max, "{:.1f}"),
    }
    return {label: form.format(value) for label, (value, form) in known.items() if value is not None}


def run_summary(run: Run) -> bytes:
    """Return the PDF of a finished run."""
    report, biases = load_report(run), load_biases(run)
    content = "ionosphere maps and code biases" if run.has_maps else "code biases"
    what = f"{'Simulated' if report.simulated else 'GNSS'} {content} of {run.day}, run {run.pk}"
    rest = "The run's page has them all."

    def fill(sheet: Sheet) -> None:
        day = f"{run.day.day} {run.day:%B %Y} · DOY {run.day:%j}"
        parts.title(sheet, run.campaign, f"{day} · {method_label(run.method)} · run {run.pk}")
        parts.verdict(
            sheet, report.verdict.level, f"{report.verdict.level.capitalize()} result", report.verdict.text, 7
        )
        parts.figures(sheet, _figures(report))
        sheet.heading("Map" if run.has_maps else "Stations")
        draw_map(sheet, run, report, 212, with_course=True)
        year = (run.finished_at or run.created_at).year
        parts.citation(sheet, run.campaign, what, year, [run.software_version], reverse("run", args=[run.pk]))
        sheet.new_page()
        sheet.y_pt -= 16
        sheet.heading("Biases")
        draw_biases(sheet, report, biases)
        sheet.heading("What was not used, and why")
        unused = [*parts.grouped((item.name, item.reason) for item in report.skipped), *parts.rejected(report)]
        sheet.items(unused or ["Everything was used."], sheet.lines_left() - 7 * bool(report.warnings), rest)
        if report.warnings:
            sheet.heading("Warnings")
            sheet.items(report.warnings, 60, rest)

    return pdf(run.campaign, what, SIMULATED_NOTICE * report.simulated, fill, run.result_folder)
