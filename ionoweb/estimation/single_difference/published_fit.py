"""The fit of doi:10.29252/jgit.6.1.45: each arc is a straight line against the difference of the two ranges."""

import numpy as np

from ionoweb.common.columns import take
from ionoweb.common.robust import SIGMA_PER_MAD
from ionoweb.estimation.single_difference.baselines import FEWEST_ARCS, FEWEST_POINTS, OUTLIER_SIGMAS, Differences, Fit

LEAST_CORRELATION = 0.7
HIDDEN_TECU_PER_KM = 4e-3  # a north-south gradient does not cancel


def _fit(differences: Differences) -> Fit | None:
    intercepts_tecu, arcs = [], []
    fitted_tecu = np.full(len(differences.arc), np.nan)
    for arc in np.unique(differences.arc):
        rows = differences.arc == arc
        x, y = differences.range_km[rows], differences.stec_tecu[rows]
        crosses = len(x) >= FEWEST_POINTS and x.min() < 0 < x.max() and np.ptp(y) > 0
        if crosses and abs(np.corrcoef(x, y)[0, 1]) > LEAST_CORRELATION:
            slope, intercept = np.polyfit(x, y, 1)
            fitted_tecu[rows] = intercept + slope * x
            intercepts_tecu.append(intercept)
            arcs.append(arc)
    if len(arcs) < FEWEST_ARCS:
        return None
    values_tecu = np.array(intercepts_tecu)
    off_tecu = np.abs(values_tecu - np.median(values_tecu))
    good = off_tecu <= OUTLIER_SIGMAS * SIGMA_PER_MAD * np.median(off_tecu)
    used = np.isin(differences.arc, np.array(arcs)[good])
    mean_tecu, sigma_tecu = values_tecu[good].mean(), values_tecu[good].std(ddof=1) / np.sqrt(good.sum())
    return Fit(-float(mean_tecu), float(sigma_tecu), HIDDEN_TECU_PER_KM, take(differences, used), fitted_tecu[used])


def fit_published(differences: Differences) -> dict[str, Fit]:
    """Return each constellation's mean intercept, over the arcs in which the difference of the ranges crosses zero."""
    systems = differences.system
    return {name: fit for name in np.unique(systems).tolist() if (fit := _fit(take(differences, systems == name)))}
