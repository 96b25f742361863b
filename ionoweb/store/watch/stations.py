"""An organization's stations with their open alerts, the worst first, and the same as CSV."""

import csv
import io
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ionoweb.formats.parsing.fields import csv_text
from ionoweb.store.models import Alert, Watch
from ionoweb.store.models.watch import OPEN
from ionoweb.store.watch.alerts import stored_rows

STATES = (*Alert.Kind.values, "doubtful", "not_judged", "sound")  # the worst first
_DECIMALS = 3
_CSV_COLUMNS = (
    *("station", "state", "last_day", "run", "signals", "bias_ns", "sigma_ns", "change_ns", "scatter_ns"),
    *("change_in_scatters", "completeness_percent", "slips", "code_noise_tecu", "equipment_changes", "alerts"),
    *("doubts", "not_judged", "simulated"),
)


def station_rows(watch: Watch) -> list[dict[str, Any]]:
    """Return a flat row for each station."""
    alerts, rows = defaultdict(list), []
    for alert in Alert.objects.filter(OPEN, organization=watch.organization_id):
        alerts[alert.station].append(alert)
    for stored in stored_rows(watch):
        figures, own = asdict(stored.figures), alerts[stored.figures.station]
        states = [alert.kind for alert in own] + ["doubtful"] * bool(figures["doubts"])
        states += ["not_judged" if figures["not_judged"] else "sound"]
        more = {"state": min(states, key=STATES.index), "alerts": own, "simulated": watch.simulated}
        rows.append(figures.pop("bias") | figures | more | {"equipment_changes": stored.equipment_changes})
    return sorted(rows, key=lambda row: (STATES.index(row["state"]), -(row["change_in_scatters"] or 0)))


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:z.{_DECIMALS}f}"
    return csv_text(value) if isinstance(value, str) else value


def stations_csv(rows: Sequence[dict[str, Any]]) -> str:
    """Return the rows without their histories."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_CSV_COLUMNS)
    for row in rows:
        joined = {
            "equipment_changes": "; ".join(f"{change.day}: {change.text}" for change in row["equipment_changes"]),
            "alerts": " ".join(alert.text for alert in row["alerts"]),
            "doubts": "; ".join(row["doubts"]),
            "simulated": str(row["simulated"]).lower(),
        }
        writer.writerow(_cell((row | joined)[column]) for column in _CSV_COLUMNS)
    return text.getvalue()
