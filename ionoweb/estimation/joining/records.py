"""What one day hands to its neighbour."""

from dataclasses import dataclass

from ionoweb.common.columns import Floats, Ints, Strings


@dataclass(frozen=True)
class ArcEnds:
    """The arcs that reach a midnight, each with its normal point nearest to it."""

    station: Strings
    signal: Strings  # the vehicle and the two codes
    satellite: Strings
    position_m: Floats  # [arc, 3]
    first_s: Floats  # of the arc
    time_s: Floats
    stec_tecu: Floats  # levelled, so with the biases
    rate_tecu_s: Floats
    range_m: Floats
    range_rate_m_s: Floats
    roti_tecu_min: Floats
    level_sigma_tecu: Floats
    tecu_per_ns: Floats
    biases: Ints  # [arc, 2]: where the satellite's and the receiver's lie in the edge's mean


@dataclass(frozen=True)
class Edge:
    """A Gaussian over VTEC at the points, followed by biases."""

    time_s: float
    stations: tuple[str, ...]
    mean: Floats
    covariance: Floats
    slack_tecu: Floats
    disturbance_tecu: Floats  # what the disturbed rays add to the mean, once the biases are known
    rms_tecu: Floats  # as the map states it
    ends: ArcEnds
    satellites: Strings  # the signal of each satellite bias that holds at midnight
    satellite_biases: Ints  # where each lies in the mean
