"""What a run's anomaly rests on, and the anomaly as a file. Its maps for the viewer are layers, in grids.py."""

import datetime as dt
import io
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from django.http import FileResponse, HttpRequest, StreamingHttpResponse
from django.utils.http import content_disposition_header
from ninja import Field, Router, Schema

from frontend.api.common.auth import ANYONE
from frontend.api.map_files import about_maps
from frontend.lookups import find_maps, find_run
from ionoweb.common.columns import Floats
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.netcdf import write_netcdf
from ionoweb.gnss.coverage import MEASURED_KM
from ionoweb.pipeline.results import MapLayers
from ionoweb.store.maps.anomaly import LEAST_DAYS, WINDOW_DAYS, Anomaly, anomaly_of
from ionoweb.store.maps.measured import own_distance_km
from ionoweb.store.models import Run

router = Router(tags=["Maps"], auth=ANYONE)

_COLUMNS = "time_utc,lat_deg,lon_deg,anomaly_tecu,anomaly_percent,vtec_tecu,usual_tecu,usual_is,earlier_days"


class EarlierRunOut(Schema):
    day: dt.date
    run_id: int


class AnomalyOut(Schema):
    window_days: int = Field(description="How far back the earlier days may lie.")
    least_days: int = Field(description="Where fewer of them measured a place, the background stands in.")
    measured_km: int = Field(description="A day measured a place if a line of sight came this near at that time.")
    earlier: list[EarlierRunOut] = Field(description="The runs that gave values. A place takes one of each day.")


def _earlier(anomaly: Anomaly) -> list[dict[str, Any]]:
    rows = Run.objects.filter(pk__in=anomaly.run_ids.tolist()).order_by("day", "pk").values_list("day", "pk")
    return [{"day": day, "run_id": pk} for day, pk in rows]


@router.get("/runs/{int:run_id}/anomaly", response=AnomalyOut)
def get_anomaly(request: HttpRequest, run_id: int) -> dict[str, Any]:
    """The rule and the runs behind a run's anomaly. Only runs that you may see count, and only its organization's."""
    run = find_run(request, run_id)
    earlier = _earlier(anomaly_of(request.user, run, find_maps(run)))
    return {"window_days": WINDOW_DAYS, "least_days": LEAST_DAYS, "measured_km": MEASURED_KM, "earlier": earlier}


def _csv(run: Run, layers: MapLayers, anomaly: Anomaly, distance_km: Floats) -> Iterator[str]:
    maps, tecu, percent = layers.maps, anomaly.tecu(), anomaly.percent()
    yield f"{_COLUMNS},distance_km,kind,simulated\n"
    for epoch, time_s in enumerate(maps.time_s):
        rows, columns = np.nonzero((distance_km[epoch] <= MEASURED_KM) & np.isfinite(tecu[epoch]))
        fields = (tecu, percent, anomaly.vtec_tecu, anomaly.usual_tecu, anomaly.days, distance_km)
        places = maps.lat_deg[rows].tolist(), ((maps.lon_deg[columns] + 180) % 360 - 180).tolist()
        values = zip(*places, *(field[epoch, rows, columns].tolist() for field in fields), strict=True)
        repeated = maps.lon_deg[columns] >= maps.lon_deg[0] + 360  # a global map has the date line twice
        time = f"{to_datetime(time_s):%Y-%m-%dT%H:%M:%SZ}"
        kind = "forecast" if layers.analyses is not None and epoch >= layers.analyses else "analysis"
        yield "".join(
            f"{time},{lat:g},{lon:g},{less:z.2f},{f'{share:z.1f}'.replace('nan', '')},{vtec:.2f},{usual:.2f},"
            f"{'median' if days >= LEAST_DAYS else 'background'},{days},{km:.0f},{kind},{str(run.simulated).lower()}\n"
            for (lat, lon, less, share, vtec, usual, days, km), is_repeated in zip(values, repeated, strict=True)
            if not is_repeated
        )


def _netcdf(run: Run, layers: MapLayers, anomaly: Anomaly, distance_km: Floats) -> bytes:
    fields = {"anomaly": anomaly.tecu(), "anomaly_percent": anomaly.percent(), "vtec": anomaly.vtec_tecu}
    fields |= {"usual": anomaly.usual_tecu, "earlier_days": anomaly.days.astype(float), "distance": distance_km}
    about = about_maps(run, layers)
    about["title"] += ": anomaly"
    about["comment"] += (
        f" usual is the median of those of the {WINDOW_DAYS} days before that measured the place, or the background"
        f" where earlier_days is below {LEAST_DAYS}. Where distance is above {MEASURED_KM:g} km, vtec itself is only"
        " background, and the anomaly is no measurement."
    )
    about["earlier_runs"] = ", ".join(f"{each['day']} run {each['run_id']}" for each in _earlier(anomaly)) or "none"
    return write_netcdf(layers.maps, fields, layers.analyses, about)


@router.get("/runs/{int:run_id}/anomaly/{kind}")
def download_anomaly(request: HttpRequest, run_id: int, kind: Literal["netcdf", "csv"]) -> StreamingHttpResponse:
    """The anomaly in TECU and per cent, with what it is taken against. The CSV holds only the measured nodes."""
    run = find_run(request, run_id)
    layers, stem = find_maps(run), f"{'simulated_' * run.simulated}anomaly_{run.day}_run{run.pk}"
    parts = run, layers, anomaly_of(request.user, run, layers), own_distance_km(run, layers)
    if kind == "netcdf":
        stream = io.BytesIO(_netcdf(*parts))
        return FileResponse(stream, as_attachment=True, filename=f"{stem}.nc", content_type="application/x-netcdf")
    headers = {"Content-Disposition": content_disposition_header(True, f"{stem}.csv")}
    return StreamingHttpResponse(_csv(*parts), content_type="text/csv", headers=headers)
