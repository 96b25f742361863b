"""The names of product files, by the IGS conventions, and which programs each file suits."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import NamedTuple

from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.records import Maps

_UNITS_S = {"D": 86400, "H": 3600, "M": 60, "S": 1}


class Use(NamedTuple):
    label: str
    suits: str  # which programs read it rightly


USES = {
    "ionex": Use("IONEX maps", "For Orekit, Ginan, PRIDE PPP-AR, spinifex and gnssanalysis"),
    # A region, or the header of an earlier version, misleads the other programs.
    "particular ionex": Use("IONEX maps", "For Ginan and IonoWeb. Other programs may misread it"),
    "short ionex": Use("IONEX for RTKLIB", "The same file under the short name that RTKLIB needs"),
    "global-grid": Use("IONEX on the global grid", "For Orekit, PRIDE PPP-AR, spinifex and gnssanalysis"),
    "sinex": Use("Bias-SINEX", "Differential biases (DSB), for calibrating TEC, and for gnssanalysis and IonoWeb"),
    "osb": Use("OSBs", "A bias for each code, for RTKLIB demo5, PRIDE PPP-AR, GROOPS, Ginan and Orekit"),
    "dcb": Use("Bernese P1-P2", "For Bernese"),
    "p1c1": Use("Bernese P1-C1", "For Bernese and RTKLIB"),
    "csv": Use("CSV", "The biases, for spreadsheets and scripts"),
    "report": Use("Report", "The inputs, warnings and validation, for scripts"),
}


@dataclass(frozen=True)
class ProductNames:
    agency: str  # three letters or digits
    day: dt.date
    simulated: bool = False
    nowcast: bool = False

    def ionex(self, maps: Maps, content: str = "") -> str:
        """Return a name such as IOW0OPSFIN_20200010000_01D_02H_GIM.INX, with RIM for a region."""
        span_s = math.ceil((maps.time_s[-1] - maps.time_s[0]) / 3600) * 3600
        step_s = maps.time_s[1] - maps.time_s[0] if len(maps.time_s) > 1 else 0
        content = content or ("GIM" if is_global(maps) else "RIM")
        return f"{self._stem(to_datetime(maps.time_s[0]))}_{_duration(span_s)}_{_duration(step_s)}_{content}.INX"

    def short_ionex(self, area: str = "g") -> str:
        """Return a name such as iowg0010.20i, which RTKLIB needs."""
        return f"{self.agency.lower()}{area}{self.day:%j}0.{self.day:%y}i"

    def bias_sinex(self, content: str = "DCB") -> str:
        """Return a name such as IOW0OPSFIN_20200010000_01D_01D_DCB.BIA."""
        return f"{self._stem(self.day)}_01D_01D_{content}.BIA"

    def bernese(self, kind: str) -> str:
        """Return a name such as IOW_P1P2_2020001.DCB."""
        return f"{self.agency}_{'SIM_' if self.simulated else ''}{kind.replace('-', '')}_{self.day:%Y%j}.DCB"

    def _stem(self, start: dt.date) -> str:
        project, solution = "SIM" if self.simulated else "OPS", "NRT" if self.nowcast else "FIN"
        return f"{self.agency}0{project}{solution}_{start:%Y%j%H%M}"


def is_global(maps: Maps) -> bool:
    """Return whether the maps cover the world."""
    return maps.lon_deg[-1] - maps.lon_deg[0] > 350 and maps.lat_deg[-1] - maps.lat_deg[0] > 170


def _duration(length_s: float) -> str:
    """Return two digits and the largest unit that hold the length exactly, or else 00U."""
    for unit, unit_s in _UNITS_S.items():
        count, rest_s = divmod(round(length_s), unit_s)
        if 0 < count < 100 and not rest_s:
            return f"{count:02d}{unit}"
    return "00U"
