"""A run's further forms of its products. They are made when asked for, so the runs of every version have them."""

import contextlib

from ionoweb.pipeline.products import GLOBAL_GRID, OSB, global_grid_product, osb_product
from ionoweb.pipeline.results import DayResult, Product
from ionoweb.store.models import Run
from ionoweb.store.runs import results
from ionoweb.store.storage.checked import DamageError

FURTHER_KINDS = (OSB, GLOBAL_GRID)


def needs_global_grid(run: Run) -> bool:
    """Return whether some programs misread the run's own IONEX: it is regional, or an earlier version wrote COSZ."""
    if not (ionex := results.products_of(run).filter(kind="ionex").first()):
        return False
    with contextlib.suppress(DamageError):  # then the other form is the only sound one
        return ionex.name.endswith("_RIM.INX") or results.product_has(ionex, b"\n  COSZ  ")
    return True


def further_file(run: Run, kind: str) -> Product | None:
    """Return one of FURTHER_KINDS, or None if the run has no such file."""
    if kind == GLOBAL_GRID and not needs_global_grid(run):
        return None
    maps, make = (results.load_maps(run), global_grid_product) if kind == GLOBAL_GRID else (None, osb_product)
    return make(DayResult(run.day, maps, results.load_biases(run), (), (), results.load_report(run)), run.finished_at)
