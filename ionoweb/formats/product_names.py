"""The names of product files, by the IGS conventions."""

import datetime as dt
import math
from dataclasses import dataclass

from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.records import Maps

_UNITS_S = {"D": 86400, "H": 3600, "M": 60, "S": 1}


@dataclass(frozen=True)
class ProductNames:
    agency: str  # three letters or digits
    day: dt.date
    simulated: bool = False
    nowcast: bool = False

    def ionex(self, maps: Maps) -> str:
        """Return a name such as IOW0OPSFIN_20200010000_01D_02H_GIM.INX, with RIM for a region."""
        span_s = math.ceil((maps.time_s[-1] - maps.time_s[0]) / 3600) * 3600
        step_s = maps.time_s[1] - maps.time_s[0] if len(maps.time_s) > 1 else 0
        is_global = maps.lon_deg[-1] - maps.lon_deg[0] > 350 and maps.lat_deg[-1] - maps.lat_deg[0] > 170
        content = "GIM" if is_global else "RIM"
        return f"{self._stem(to_datetime(maps.time_s[0]))}_{_duration(span_s)}_{_duration(step_s)}_{content}.INX"

    def short_ionex(self) -> str:
        """Return a name such as iowg0010.20i, which RTKLIB needs."""
        return f"{self.agency.lower()}g{self.day:%j}0.{self.day:%y}i"

    def bias_sinex(self) -> str:
        """Return a name such as IOW0OPSFIN_20200010000_01D_01D_DCB.BIA."""
        return f"{self._stem(self.day)}_01D_01D_DCB.BIA"

    def bernese(self, kind: str) -> str:
        """Return a name such as IOW_P1P2_2020001.DCB."""
        return f"{self.agency}_{'SIM_' if self.simulated else ''}{kind.replace('-', '')}_{self.day:%Y%j}.DCB"

    def _stem(self, start: dt.date) -> str:
        project, solution = "SIM" if self.simulated else "OPS", "NRT" if self.nowcast else "FIN"
        return f"{self.agency}0{project}{solution}_{start:%Y%j%H%M}"


def _duration(length_s: float) -> str:
    """Return two digits and the largest unit that hold the length exactly, or else 00U."""
    for unit, unit_s in _UNITS_S.items():
        count, rest_s = divmod(round(length_s), unit_s)
        if 0 < count < 100 and not rest_s:
            return f"{count:02d}{unit}"
    return "00U"
