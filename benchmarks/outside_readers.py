"""What other programs read from a run's files, and how well its OSBs hold: `python -m benchmarks.outside_readers`.

Without arguments it processes real days, globally and for regions in all four quadrants. Or give folders of results.
"""

import argparse
import contextlib
import io
import tempfile
from pathlib import Path

import numpy as np

from ionoweb.cli.main import main
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.ionex import read_ionex
from ionoweb.gnss.map_lookup import vtec_at
from tests.support.oracles import outside

DAYS = Path(__file__).resolve().parents[2] / "shared" / "data" / "days"
JOBS = {
    "world": ("process", "2020-001"),
    "europe": ("nowcast", "2020-002", "--region=35,65,-15,30", "--until=12:20"),
    "usa-storm": ("process", "2003-303", "--region=25,50,-125,-70"),
    "south-america": ("process", "2020-002", "--region=-40,5,-80,-35"),
    "date-line": ("process", "2020-001", "--region=-55,-10,140,-165"),
}


def processed(folder: Path) -> list[Path]:
    for name, (command, day, *options) in JOBS.items():
        inputs = [str(path) for part in ("obs", "orbits", "aux") if (path := DAYS / day / part).is_dir()]
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as told:
            if main([command, *inputs, "--out", str(folder / name), *options]):
                raise SystemExit(told.getvalue())
    return [folder / name for name in JOBS]


def largest(errors: np.ndarray) -> str:
    known = errors[np.isfinite(errors)]
    return f"at most {np.abs(known).max(initial=0):.4f} in {len(known)} of {len(errors)}"


def report(folder: Path) -> None:
    print(folder.name)
    (dsb,), (osb,) = folder.glob("*.BIA"), folder.glob("osb/*.BIA")
    pairs_ns, free_ns = outside.osb_errors_ns(*(read_biases(path.name, path.read_bytes()) for path in (dsb, osb)))
    print(f"  OSB less DSB, ns: {largest(pairs_ns)}\n  Clock signals' combination, ns: {largest(free_ns)}")
    maps = {}
    for own in folder.glob("*.??i"):
        original = read_ionex(own.name, own.read_bytes()).maps
        path = next(folder.glob("global-grid/*.??i"), own)
        maps[path] = maps[own] = outside.places_in(original, 400)
        if path != own:
            placed = read_ionex(path.name, path.read_bytes()).maps
            loss_tecu = vtec_at(placed, *maps[path]) - vtec_at(original, *maps[path])
            rms_tecu = np.sqrt(np.mean(loss_tecu[1::2] ** 2))  # between the nodes
            print(f"  Global grid less region, TECU: RMS {rms_tecu:.2f}, {largest(loss_tecu)}")
    for path, read in outside.ask(maps, [dsb, osb, *folder.glob("*P1C1*.DCB")]).items():
        errors = outside.map_errors_tecu(path, maps[path], read) if path in maps else outside.bias_errors_ns(path, read)
        for program, own in errors.items():
            print(f"  {path.relative_to(folder)}, {program}, {'TECU' if path in maps else 'ns'}: {largest(own)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        for each in parser.parse_args().folders or processed(Path(scratch)):
            report(each)
