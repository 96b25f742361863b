"""The constants of the regional map and the nowcast. docs/regional.md and docs/nowcast.md say how they were chosen."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scale:
    """One part of the correction: a random field with a Gaussian covariance in space and an exponential one in time."""

    length_km: float  # from east to west
    memory_h: float
    share: float  # its deviation is this share of the first guess,
    floor_tecu: float  # plus this
    drift: float = 0.0  # 0 stays with the ground, 1 goes west with the Sun
    most_knots: int = 100


@dataclass(frozen=True)
class LocalRecipe:
    scales: tuple[Scale, ...]
    reach_km: float  # pierce points this far outside the region are still used
    zonal_stretch: float = 1.0  # structures are hypot(1, this) times as long as they are wide in magnetic latitude
    # What one line of sight has for itself, in vertical TEC.
    noise_share: float = 0.02
    noise_floor_tecu: float = 0.2
    noise_memory_s: float = 3600.0
    noise_power: float = 1.0  # slant noise grows as the mapping factor to this power
    level_factor: float = 1.0


REGIONAL = LocalRecipe((Scale(1500, 3, 0.03, 0.3), Scale(500, 1, 0.02, 0.2, most_knots=250)), reach_km=1200)
NOWCAST = LocalRecipe(
    (
        Scale(6000, 48, 0.0, 3.0),
        Scale(4000, 8, 0.25, 0.0),
        Scale(1500, 3, 0.06, 0.6),
        Scale(500, 1, 0.02, 0.2, most_knots=250),
    ),
    reach_km=2000,
)
