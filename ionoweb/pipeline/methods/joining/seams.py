"""Joining a day's global adjustment to its neighbours, and saying which it used."""

import datetime as dt

import numpy as np

from ionoweb.estimation.joining.adjustment import JoinedAdjustment
from ionoweb.estimation.joining.seam import Seam, jump_rms_tecu
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.inputs.neighbours import Neighbour
from ionoweb.pipeline.report import Join, Joins

ABSENT = "The inputs hold no usable observations of it."
CONTRADICTS = "The two days' maps or orbits contradict each other at midnight. Check the files and the dates of both."
UNSOLVABLE = "The equations of the two days together could not be solved."


def _seams(adjustment: JoinedAdjustment, neighbours: tuple[Neighbour, ...]) -> dict[dt.date, Seam | str]:
    """Join the day, and return each neighbour's seam, or the reason why it has none."""
    seams: dict[dt.date, Seam | str] = {other.day: other.problem for other in neighbours}
    edges = {other.day: other.end.edge for other in neighbours if other.end}
    try:
        seams |= {day: adjustment.seam(edge) or CONTRADICTS for day, edge in edges.items()}
        adjustment.join([seam for seam in seams.values() if isinstance(seam, Seam)])
    except np.linalg.LinAlgError:
        adjustment.join([])
        seams |= dict.fromkeys(edges, UNSOLVABLE)
    return seams


def join_neighbours(inputs: DayInputs, adjustment: JoinedAdjustment) -> Joins | None:
    """Join the adjustment to each neighbour that is sound, and return the report's part: none if joining is off."""
    seams, joins = _seams(adjustment, inputs.neighbours), []
    for day in inputs.settings.neighbours_of(inputs.day):
        seam = seams.get(day, ABSENT)
        if isinstance(seam, Seam):
            jump_tecu = jump_rms_tecu(seam.own, seam.other)
            joins.append(Join(day, True, "", seam.other.stations, len(seam.ties.rows), jump_tecu))
            continue
        joins.append(Join(day, False, seam))
        if day in seams:
            inputs.warnings.append(f"The day is not joined to {day}, so its map may jump at that midnight. {seam}")
    return Joins(tuple(joins)) if joins else None
