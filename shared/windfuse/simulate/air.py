"""The simulated air: a sheared profile, eddies, thermals and a front, the same for every platform.

Positions are metres east, north and up from the site's origin; `t_s` counts from the day's start.
"""

import math
from typing import NamedTuple

import numpy as np

from windfuse.compiled import compiled
from windfuse.physics import Values

Wind = tuple[float, float, float]

_EDDY_SIZES = 6  # each 2.5 times the last
_LATTICES = 3  # of each size, shifted, so that eddies overlap and leave no calm holes
_EDDY_GAIN = 14.5  # makes the sum's standard deviation `turbulence_ms`
_THERMAL_SPACING_M = 2500.0


class Air(NamedTuple):
    """All numbers are floats but the seed, so that the code is compiled once."""

    seed: int = 0
    speed_ms: float = 5.0  # at 10 m
    direction_deg: float = 250.0  # at 10 m, from
    shear_exponent: float = 0.14  # the power law within the boundary layer
    veer_deg: float = 25.0  # across the boundary layer
    boundary_layer_m: float = 1200.0
    aloft_gain_per_s: float = 0.0018  # speed gained with height above it, up to 11 km
    layer_height_m: float = 150.0  # the middle of a shear layer
    layer_depth_m: float = 60.0
    layer_jump_ms: float = 0.0  # speed gained across it
    turbulence_ms: float = 0.5  # of each component in the boundary layer; a third of it above
    largest_eddy_m: float = 900.0
    thermal_ms: float = 0.0  # in the core
    thermal_radius_m: float = 150.0
    front_time_s: float = 1800.0  # when it passes the origin
    front_speed_ms: float = 10.0  # it moves toward east
    front_width_m: float = 5000.0
    front_u_ms: float = 0.0  # the change of wind behind it, below 3 km
    front_v_ms: float = 0.0


@compiled
def wind_at(air: Air, t_s: float, east_m: float, north_m: float, up_m: float) -> Wind:
    """u, v and w in m/s."""
    u, v = mean_wind_at(air, t_s, east_m, north_m, up_m)
    drift_u, drift_v = drift_ms(air)
    east_m, north_m = east_m - drift_u * t_s, north_m - drift_v * t_s
    gust_u, gust_v, gust_w = _eddies(air, east_m, north_m, up_m)
    return u + gust_u, v + gust_v, gust_w + _thermal(air, east_m, north_m, up_m)


@compiled
def mean_wind_at(
    air: Air, t_s: float, east_m: float, north_m: float, up_m: float
) -> tuple[float, float]:
    """u and v without the eddies."""
    u, v = _profile(air, up_m)
    behind_m = air.front_speed_ms * (t_s - air.front_time_s) - east_m
    passed = 0.5 * (1 + math.tanh(behind_m / air.front_width_m))
    passed *= 0.5 * (1 - math.tanh((up_m - 3000.0) / 1000.0))
    return u + passed * air.front_u_ms, v + passed * air.front_v_ms


@compiled
def drift_ms(air: Air) -> tuple[float, float]:
    """The wind that carries the eddies and thermals along, frozen (Taylor's hypothesis)."""
    return _profile(air, air.boundary_layer_m / 3)


@compiled
def nearest_thermal(air: Air, t_s: float, east_m: float, north_m: float) -> tuple[float, float]:
    """The core of the thermal in whose cell this place lies."""
    drift_u, drift_v = drift_ms(air)
    core = _thermal_core(air, east_m - drift_u * t_s, north_m - drift_v * t_s)
    return core[0] + drift_u * t_s, core[1] + drift_v * t_s


def winds_at(air: Air, t_s: Values, east_m: Values, north_m: Values, up_m: Values) -> np.ndarray:
    """`wind_at` for arrays that broadcast: one row of (u, v, w) a point."""
    points = np.array(np.broadcast_arrays(t_s, east_m, north_m, up_m), np.float64)
    return _winds_at(air, points.reshape(4, -1))


@compiled
def _winds_at(air: Air, points: np.ndarray) -> np.ndarray:
    winds = np.empty((points.shape[1], 3))
    for i in range(len(winds)):
        wind = wind_at(air, points[0, i], points[1, i], points[2, i], points[3, i])
        winds[i, 0], winds[i, 1], winds[i, 2] = wind
    return winds


@compiled
def _profile(air: Air, up_m: float) -> tuple[float, float]:
    within_m = min(max(up_m, 1.0), air.boundary_layer_m)
    speed = air.speed_ms * (within_m / 10.0) ** air.shear_exponent
    speed += air.aloft_gain_per_s * max(min(up_m, 22_000.0 - up_m) - air.boundary_layer_m, 0.0)
    speed += (
        air.layer_jump_ms * (1 + math.tanh(2 * (up_m - air.layer_height_m) / air.layer_depth_m)) / 2
    )
    direction = math.radians(air.direction_deg + air.veer_deg * within_m / air.boundary_layer_m)
    return -speed * math.sin(direction), -speed * math.cos(direction)


@compiled
def _eddies(air: Air, east_m: float, north_m: float, up_m: float) -> Wind:
    """Quasi-wavelets: spinning balls of air, each free of divergence, with Kolmogorov's scaling.

    Every cell of an endless lattice holds one eddy, drawn from a hash, so nothing is stored.
    """
    u = v = w = 0.0
    if air.turbulence_ms == 0.0:
        return u, v, w
    for lattice in range(_EDDY_SIZES * _LATTICES):
        share = 2.5 ** -float(lattice // _LATTICES)
        cell_m, shift = air.largest_eddy_m * share, 0.37 * lattice
        spin = _EDDY_GAIN * air.turbulence_ms * share ** (1 / 3)
        x, y, z = east_m / cell_m + shift, north_m / cell_m + shift, up_m / cell_m + shift
        for corner in range(8):
            i = math.floor(x - 0.5) + (corner & 1)
            j = math.floor(y - 0.5) + (corner >> 1 & 1)
            k = math.floor(z - 0.5) + (corner >> 2)
            a, b, c, d, e, f = _draws(air.seed * 64 + lattice, i, j, k)
            dx, dy, dz = 2 * (x - i - a), 2 * (y - j - b), 2 * (z - k - c)
            inside = 1 - dx * dx - dy * dy - dz * dz
            if inside > 0.0:
                aloft = (k + c - shift) * cell_m > air.boundary_layer_m
                strength = spin * inside**2 / (3.0 if aloft else 1.0)
                d, e, f = d - 0.5, e - 0.5, f - 0.5
                u += strength * (e * dz - f * dy)
                v += strength * (f * dx - d * dz)
                w += strength * (d * dy - e * dx)
    return u, v, w


@compiled
def _thermal(air: Air, east_m: float, north_m: float, up_m: float) -> float:
    """A rising core in a ring of sink, with no net flow: w₀·(1 − r²)·exp(−r²)."""
    if air.thermal_ms == 0.0 or not 0.0 < up_m < air.boundary_layer_m:
        return 0.0
    core_east_m, core_north_m = _thermal_core(air, east_m, north_m)
    r2 = ((east_m - core_east_m) ** 2 + (north_m - core_north_m) ** 2) / air.thermal_radius_m**2
    height = math.sqrt(math.sin(math.pi * up_m / air.boundary_layer_m))
    return air.thermal_ms * height * (1 - r2) * math.exp(-r2)


@compiled
def _thermal_core(air: Air, east_m: float, north_m: float) -> tuple[float, float]:
    i, j = math.floor(east_m / _THERMAL_SPACING_M), math.floor(north_m / _THERMAL_SPACING_M)
    a, b = _draws(air.seed * 64 + 63, i, j, 0)[:2]
    return (i + 0.3 + 0.4 * a) * _THERMAL_SPACING_M, (j + 0.3 + 0.4 * b) * _THERMAL_SPACING_M


@compiled
def _draws(stream: int, i: int, j: int, k: int) -> tuple[float, float, float, float, float, float]:
    """Six numbers in [0, 1) that depend only on the cell, by the SplitMix64 mixing function."""
    bits = np.uint64(stream)
    for index in (i, j, k):
        bits += np.uint64(index) + np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> np.uint64(31)
    n = int(bits >> np.uint64(4))
    return (
        (n & 1023) / 1024,
        (n >> 10 & 1023) / 1024,
        (n >> 20 & 1023) / 1024,
        (n >> 30 & 1023) / 1024,
        (n >> 40 & 1023) / 1024,
        (n >> 50 & 1023) / 1024,
    )
