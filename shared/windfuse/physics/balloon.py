"""A buoyant sphere with quadratic drag."""

import math

from windfuse.physics.atmosphere import GRAVITY_MS2

DRAG_COEFFICIENT = 0.4


def volume_m3(diameter_m: float) -> float:
    return math.pi * diameter_m**3 / 6


def free_lift_n(diameter_m: float, mass_kg: float, density_kg_m3: float) -> float:
    """(ρV − m)·g."""
    return (density_kg_m3 * volume_m3(diameter_m) - mass_kg) * GRAVITY_MS2


def drag_kg_m(diameter_m: float, density_kg_m3: float) -> float:
    """k = Cd·ρ·πD²/8, so that the drag is k·|Δv|·Δv."""
    return DRAG_COEFFICIENT * density_kg_m3 * math.pi * diameter_m**2 / 8


def inertia_kg(diameter_m: float, mass_kg: float, density_kg_m3: float) -> float:
    """Its mass, and the half of the displaced air that moves with it."""
    return mass_kg + density_kg_m3 * volume_m3(diameter_m) / 2


def still_air_ascent_ms(diameter_m: float, mass_kg: float, density_kg_m3: float) -> float:
    """Where drag balances lift; 0 for a balloon that cannot rise."""
    lift_n = max(free_lift_n(diameter_m, mass_kg, density_kg_m3), 0.0)
    return math.sqrt(lift_n / drag_kg_m(diameter_m, density_kg_m3))
