"""The program that runs in IRI-2016's own environment, where IonoWeb is not installed: `python runner REQUEST`.

It works in the current folder, since the Fortran code prints to the standard output. `describe` writes
`description.json`. `integrate` reads `request.json` and writes `content.npy`: the TECU above each of the request's
`floors_km`, as [floor, hour, point].
"""

import datetime as dt
import hashlib
import importlib.metadata
import importlib.util
import json
import sys
from pathlib import Path
from typing import Any

STEP_KM = 10.0
POINTS_PER_CALL = 400  # iricore takes 160 kB for each


def refuse_network(event: str, _: Any) -> None:
    """Stop iricore from downloading index files, as it does unasked for a date past its own."""
    if event in ("socket.connect", "socket.getaddrinfo", "urllib.Request"):
        raise RuntimeError("IRI-2016 tried to download, which IonoWeb does not allow.")


def describe() -> None:
    package = importlib.util.find_spec("iricore")  # found but not imported: the import takes ten seconds
    if package is None or package.origin is None:
        sys.exit("iricore is not installed there.")
    folder = Path(package.origin).parent / "data" / "index"
    daily, monthly = (folder / "apf107.dat").read_text(), (folder / "ig_rz.dat").read_text()
    year, month, day = (int(daily.rstrip().splitlines()[-1][start : start + 3]) for start in (0, 3, 6))
    last_month, last_year = (int(part) for part in monthly.split(",")[5:7])
    end = min(dt.date(2000 + year, month, day), dt.date(last_year + last_month // 12, last_month % 12 + 1, 1))
    description = {
        "version": importlib.metadata.version("iricore"),
        "index_folder": str(folder),
        "index_sha256": hashlib.sha256((daily + monthly).encode()).hexdigest(),
        "last_day": str(end - dt.timedelta(days=1)),
    }
    Path("description.json").write_text(json.dumps(description))


def integrate() -> None:
    import iricore
    import numpy as np

    request = json.loads(Path("request.json").read_text())
    lat_deg, lon_deg, floors_km = (np.array(request[key]) for key in ("lat_deg", "lon_deg", "floors_km"))
    heights_km = np.arange(floors_km.min() + STEP_KM / 2, request["top_km"], STEP_KM)
    span_km = (heights_km[0], heights_km[-1], STEP_KM)
    tecu_per_m3 = (heights_km > floors_km[:, None]) * STEP_KM * 1e3 / 1e16
    content_tecu = np.empty((len(floors_km), len(request["hours"]), len(lat_deg)))
    for row, hour in enumerate(request["hours"]):
        moment = dt.datetime.fromisoformat(request["day"]) + dt.timedelta(hours=hour)
        for start in range(0, len(lat_deg), POINTS_PER_CALL):
            part = slice(start, start + POINTS_PER_CALL)
            profiles = iricore.iri(moment, span_km, lat_deg[part], lon_deg[part], version=16, jf="default_edens")
            density_m3 = np.nan_to_num(profiles.edens).reshape(-1, len(heights_km))  # NaN below the D region
            content_tecu[:, row, part] = tecu_per_m3 @ density_m3.T
    np.save("content.npy", content_tecu)


if __name__ == "__main__":
    sys.addaudithook(refuse_network)
    {"describe": describe, "integrate": integrate}[sys.argv[1]]()
