"""Choosing baselines, and adjusting their bias differences on stations of known bias."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import KDTree

from ionoweb.common.columns import Floats, Ints

LONGEST_BASELINE_KM = 1500.0
NEIGHBOURS = 3


def choose_baselines(positions_m: Floats) -> list[tuple[int, int]]:
    """Return each station's nearest neighbours, which close loops, and the shortest links that join the clusters."""
    pairs = KDTree(positions_m).query_pairs(LONGEST_BASELINE_KM * 1e3, output_type="ndarray")
    # The extra metre keeps a zero baseline in the sparse matrix.
    lengths_m = np.linalg.norm(positions_m[pairs[:, 0]] - positions_m[pairs[:, 1]], axis=1) + 1
    graph = sparse.coo_array((lengths_m, tuple(pairs.T.astype(np.int32))), shape=(len(positions_m),) * 2).tocsr()
    chosen = set(zip(*minimum_spanning_tree(graph).nonzero(), strict=True))
    both_ways = (graph + graph.T).tolil()
    for station, (others, lengths) in enumerate(zip(both_ways.rows, both_ways.data, strict=True)):
        chosen |= {(station, others[index]) for index in np.argsort(lengths)[:NEIGHBOURS]}
    return sorted({(int(min(pair)), int(max(pair))) for pair in chosen})


@dataclass(frozen=True)
class Network:
    value: Floats  # per station; NaN where no chain of baselines leads to an anchor
    sigma: Floats
    misclosure: Floats  # per baseline: measured minus adjusted
    cluster: Ints  # per station: the same for all that baselines connect


def adjust_network(count: int, ends: Ints, value: Floats, sigma: Floats, anchors: Mapping[int, float]) -> Network:
    """Return the least-squares values of `count` stations from differences, first end minus second, holding anchors."""
    design = np.zeros((len(ends), count))
    design[np.arange(len(ends)), ends[:, 0]], design[np.arange(len(ends)), ends[:, 1]] = 1, -1
    cluster = connected_components(np.abs(design.T @ design), directed=False)[1]
    held, known = np.isin(np.arange(count), list(anchors)), np.zeros(count)
    known[list(anchors)] = list(anchors.values())
    anchored = np.isin(cluster, cluster[held])
    # A cluster with no anchor is held at one of its stations, so that its baselines too get their misclosures.
    held[[np.argmax(cluster == label) for label in np.unique(cluster[~anchored])]] = True

    weighted = design[:, ~held] / sigma[:, None]
    covariance = np.linalg.inv(weighted.T @ weighted)
    known[~held] = covariance @ weighted.T @ ((value - design @ known) / sigma)
    misclosure = value - design @ known
    redundancy = len(ends) - int(np.sum(~held))
    variance = np.zeros(count)
    variance[~held] = np.diag(covariance) * max(1.0, float(np.sum((misclosure / sigma) ** 2)) / max(redundancy, 1))
    known[~anchored] = variance[~anchored] = np.nan
    return Network(known, np.sqrt(variance), misclosure, cluster)
