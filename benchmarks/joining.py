"""Print the tables of docs/joining.md: what joining does to real days, and what a simulated month costs.

It ends with status 1 if a goal is missed.
"""

import datetime as dt
import itertools
from pathlib import Path

import numpy as np

from benchmarks.accuracy import SCORES, biases, line, misses, print_tables, process, rms, score
from benchmarks.costs import IONOWEB, cost
from ionoweb.api import Scenario, read_ionex, simulate_day

GOALS = {"jump": 0.8, "G": 0.3, "E": 0.45}  # TECU, and ns
MONTH_DAYS, MONTH_STATIONS = 30, 8
MOST_MEMORY = 1.05  # of a month, over that of three days. The rest is the noise of the measurement


def jump_tecu(before: Path, after: Path) -> float:
    first, second = (read_ionex(next(out.glob("*.INX"))).maps for out in (before, after))
    squares = np.mean((first.vtec_tecu[-1] - second.vtec_tecu[0]) ** 2, axis=1)
    return float(np.sqrt(np.average(squares, weights=np.cos(np.radians(first.lat_deg)))))


def midnight(label: str, out: Path) -> dict[str, float]:
    days = sorted(out.iterdir())
    first, second = (biases(day, "receiver") for day in days)
    found = {"jump": jump_tecu(*days)}
    for system in "GE":
        found[system] = rms(first[key][0] - second[key][0] for key in first.keys() & second.keys() if key[1] == system)
    line(label, *found.values())
    return found


def real_days(shared: Path, scratch: Path) -> list[str]:
    days, formats = shared / "data/days", shared / "data/formats"
    names = ("2020-001", "2020-002")
    others = [days / name / part for name in names for part in ("orbits", "aux")]
    twelve = [next(days.glob(f"2020-001/obs/{path.name[:4]}*")) for path in days.glob("2020-002/obs/*")]
    bele = [*formats.glob("obs/BELE*2024010*"), *formats.glob("nav/BRDC00IGS_R_2024010*")]
    jobs = {
        "33 and 12 stations": [days / "2020-001/obs", days / "2020-002/obs", *others],
        "The same 12 stations": [*twelve, days / "2020-002/obs", *others],
        "BELE": [*bele, days / "2024-011/obs", days / "2024-011/orbits"],
    }
    missed = []
    line("Days", "Jump, TECU", "Change of the GPS receivers, ns", "Galileo")
    for (label, files), join in itertools.product(jobs.items(), ("no", "yes")):
        found = midnight(f"{label}, joined: {join}", process(scratch / label / join, *files, "--join-days", join))
        missed += misses(label, found, GOALS.items()) if join == "yes" and label != "BELE" else []
    line("Day", "Joined", *SCORES)
    for name, join in itertools.product(names, ("no", "yes")):
        scores = score(shared, scratch / "33 and 12 stations" / join / name, name)
        line(name, join, *(f"{scores[figure]:.3f}" for figure in SCORES))
    return missed


def month(shared: Path, scratch: Path) -> list[str]:
    first, folders, peaks_mb = Scenario().day, [], {}
    for offset in range(MONTH_DAYS):
        scenario = Scenario(first + dt.timedelta(offset), interval_s=60, swarm_interval_s=None, since=first)
        simulate_day(scratch / f"day-{offset}", MONTH_STATIONS, scenario)
        folders.append(scratch / f"day-{offset}/inputs")
    line("Simulated days", "Joined", "Seconds a day", "Peak memory, MB", "Largest jump, TECU")
    for count, join in ((3, "no"), (3, "yes"), (MONTH_DAYS, "yes")):
        out = scratch / f"{count}-{join}"
        spent = cost([IONOWEB, "process", *folders[:count], "--join-days", join, "--out", out])
        largest_tecu = max(itertools.starmap(jump_tecu, itertools.pairwise(sorted(out.iterdir()))))
        line(count, join, spent.wall_s / count, round(spent.peak_mb), largest_tecu)
        peaks_mb[count] = spent.peak_mb
    found = {"memory": peaks_mb[MONTH_DAYS] / peaks_mb[3], "jump": largest_tecu}
    return misses("A month", found, [("memory", MOST_MEMORY), ("jump", GOALS["jump"])])


if __name__ == "__main__":
    print_tables(__doc__, real_days, month)
