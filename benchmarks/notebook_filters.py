"""The notebook's three symmetric Kalman filters, with its settings, as baselines for the link.

Each sends its filtered state when that has drifted from the ground's prediction.
"""

from typing import NamedTuple

import numpy as np
from filterpy.common import Q_discrete_white_noise
from filterpy.kalman import KalmanFilter

from windfuse.link.frame import saved
from windfuse.messages.block import Block

_TEMPERATURE_PING_B, _STATE_PING_B = 6 * 4, 15 * 4
_TEMPERATURE_TRIGGER_C = 0.5
_VELOCITY_WEIGHT_S = 25.0
_STATE_TRIGGER_M = np.hypot(10.0, _VELOCITY_WEIGHT_S * 5.0)
_PER_DEGREE_M = 111_111.0


class Outcome(NamedTuple):
    frames: int
    saved: float
    worst: float  # against the raw samples, in °C or metres


def temperature(samples: Block, states: int) -> Outcome:
    """With one state the predictor is constant; with two, of constant rate."""
    known = np.isfinite(samples["temperature_c"])
    times, values = samples["time"][known], samples["temperature_c"][known]
    balloon = KalmanFilter(states, 1)
    balloon.x[0], balloon.H[0, 0] = values[0], 1.0
    balloon.R *= 0.1 if states == 1 else 0.25
    balloon.Q *= 1e-4
    ground, pings, worst = balloon.x.copy(), 1, 0.0
    for dt, value in zip(np.diff(times), values[1:], strict=True):
        if states == 2:
            balloon.F[0, 1], balloon.Q = dt, Q_discrete_white_noise(2, dt, 1e-4)
        balloon.predict()
        balloon.update(value)
        ground = balloon.F @ ground
        if abs(balloon.x[0, 0] - ground[0, 0]) > _TEMPERATURE_TRIGGER_C:
            ground, pings = balloon.x.copy(), pings + 1
        worst = max(worst, abs(ground[0, 0] - value))
    return Outcome(pings, saved(pings * _TEMPERATURE_PING_B, pings, len(known)), worst)


def position(samples: Block, winds: Block) -> Outcome:
    """Six states, with the wind added to the velocity as a control input."""
    time, latitude = samples["time"], samples["latitude"]
    east_m = np.unwrap(samples["longitude"], period=360) * np.cos(np.radians(latitude[0]))
    places = np.column_stack(
        [east_m * _PER_DEGREE_M, latitude * _PER_DEGREE_M, samples["altitude_m"]]
    )
    velocities = np.vstack([np.zeros(3), np.diff(places, axis=0) / np.diff(time)[:, None]])
    measured = np.hstack([places, velocities])
    pushes = np.zeros_like(measured)
    for axis, name in enumerate(("u_ms", "v_ms")):
        pushes[:, axis] = np.interp(time, winds["time"], winds[name])
    weights = np.repeat([1.0, _VELOCITY_WEIGHT_S], 3)

    balloon = KalmanFilter(6, 6)
    balloon.x, balloon.H = measured[0].copy(), np.eye(6)
    balloon.R = np.diag(np.repeat([10.0**2, 0.5**2], 3))
    ground, ground_push, pings, worst = measured[0], pushes[0], 1, 0.0
    for dt, sample, push in zip(np.diff(time), measured[1:], pushes[1:], strict=True):
        F = np.eye(6) + dt * np.eye(6, k=3)
        balloon.predict(push, dt * np.eye(6), F, np.diag(np.repeat([1e-2, 1e-3], 3)) * dt**2)
        balloon.update(sample)
        ground = F @ ground + dt * ground_push
        if np.linalg.norm(weights * (balloon.x - ground)) > _STATE_TRIGGER_M:
            ground, ground_push, pings = balloon.x.copy(), push, pings + 1
        worst = max(worst, float(np.linalg.norm((ground - sample)[:3])))
    return Outcome(pings, saved(pings * _STATE_PING_B, pings, len(time)), worst)
