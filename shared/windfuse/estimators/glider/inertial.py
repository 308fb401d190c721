"""The extended Kalman filter on IMU, GNSS and pressures: alignment, noise, and what it trusts."""

import math

import numpy as np

from windfuse import kalman
from windfuse.compiled import compiled
from windfuse.estimators.glider import model as m
from windfuse.estimators.glider.health import USUAL_MISFIT_RAD
from windfuse.estimators.glider.records import Record, followed, lasting, layout
from windfuse.physics import atmosphere, rotations

INERTIAL = layout(
    "aligned_s",
    "contradicted_s",  # GNSS and the IMU have been at odds
    "gnss_silent_s",
    "gnss_variance",
    "pitot_leapt_s",
    "static_bad_s",
    "height_leapt_s",
    "aoa_age_s",
    "baro_m",
    "pressure_altitude_m",
    "gust_power",  # the square of the rate at which the wind changes, in m²/s³
    "gust_time",
    "missed_gust_variance",  # what a fixed `sigwind` keeps the wind from following
    "missed_updraft_variance",
    "north_m",  # flown since the last fix
    "east_m",
    "usual_by_airspeed_scale",
    "usual_by_lift_scale",
    gust_from=2,
    steady_force=3,
    steady_rate=3,
    aligned=bool,
    pitot_used=bool,
    model=m.MODEL,
)

_SQUARE = (m.STATES, m.STATES)
SCRATCH = layout(h=m.STATES, change=m.STATES, F=_SQUARE, Q=_SQUARE, work=_SQUARE)

# Process noise, per √s.
_GYRO_RAD, _GYRO_PER_RATE, _GYRO_BIAS_RADS = 3e-4, 3e-3, 3e-5
_FORCE_MS, _FORCE_PER_LOAD, _FORCE_BIAS_MS2, _CLIPPED_MS = 0.015, 5e-3, 1e-3, 1.5
_MEAN_WIND_MS, _LEAST_GUST_MS, _LEAST_UPDRAFT_MS, _GUST_GAIN = 0.05, 0.35, 0.6, 1.7
_INFLOW_PER_TURN = 4.0
_MEAN_WIND_PER_CLIMB = 0.03  # the wind changes with height
_SIDE_PER_GUST, _USUAL_SIDESLIP_RAD = 0.015, 0.04
_SLOW_DRIFTS = (
    (m.AIRSPEED_SCALE, 1e-4),
    (m.GNSS_DELAY, 3e-4),
    (m.SIDE_PER_ROLL, 3e-3),
)

# Measurement noise, per frame.
_GNSS_MS, _NOISIEST_GNSS_MS, _GNSS_M, _BARO_M, _AIRSPEED_MS = 0.07, 0.5, 3.0, 0.5, 0.08
_GNSS_JITTER_S = 0.03
_LIFT_RAD, _DRAG_RAD, _SIDE_RAD, _SIDE_PER_ROLL_S = 0.002, 0.008, 0.02, 0.15
_UNKNOWN_SIDE_RAD, _UNKNOWN_AOA_RAD = 0.15, 0.5
_ALIKE_FRAMES = 20.0  # an error that lasts this long weighs as noise of so many times its variance

_RECENT_SHARE = 0.25  # of an IMU sample's noise is left in a frame's force

_GATE_SIGMAS = 6.0
_LEAP_MS = 8.0  # no gust changes the airspeed by so much within one frame
_NO_GATE = math.inf
_GIVE_UP_S = 4.0
_STALL_BEND_RAD = math.radians(1.5)  # this near the stall, lift no longer tells the angle


@compiled
def step(
    f: Record, frame: Record, airframe: Record, health: Record, guess: Record, scratch: Record
) -> None:
    """Take one frame. `guess` is the wind from the triangles, to align with."""
    continuous = frame.imu_s > 0 and frame.step_s - frame.imu_s < 0.01
    for i in range(3):
        if frame.jumped:
            f.steady_force[i] = f.steady_rate[i] = math.nan
        f.steady_force[i] = followed(f.steady_force[i], frame.force[i], frame.step_s, 0.3)
        f.steady_rate[i] = followed(f.steady_rate[i], frame.rate[i], frame.step_s, 0.3)
    if frame.jumped or not (continuous and health.flying):
        f.aligned = False
    elif f.aligned:
        _predict(f, frame, airframe, scratch)
        _take_velocity(f, frame, scratch)
        _take_heights(f, frame, scratch)
        _take_air(f, frame, airframe, health, scratch)
        _follow_gusts(f, frame)
        f.aligned_s += frame.step_s
        x = f.model.x
        sane = math.hypot(x[m.WIND], x[m.WIND + 1]) < 80.0 and abs(x[m.WIND + 2]) < 40.0
        f.aligned = sane and f.contradicted_s < _GIVE_UP_S and f.pitot_leapt_s < 60.0
    elif frame.new_velocity and health.pitot_good and f.steady_force[2] < -4.0:
        _align(f, frame, airframe, health, guess)


@compiled
def _align(f: Record, frame: Record, airframe: Record, health: Record, guess: Record) -> None:
    """Gravity is what the accelerometer feels less the turn; the heading starts at the track."""
    model, speed_ms = f.model, frame.airspeed_ms
    x, P = model.x, model.P
    x[:], P[:], model.past_s[:], model.past_ms2[:] = 0.0, 0.0, 0.0, 0.0
    down_y = f.steady_rate[2] * speed_ms - f.steady_force[1]
    down_z = -f.steady_rate[1] * speed_ms - f.steady_force[2]
    roll = math.atan2(down_y, down_z)
    climb_ms = frame.climb_ms if np.isnan(frame.velocity[2]) else -frame.velocity[2]
    climb_ms = 0.0 if np.isnan(climb_ms) else min(max(climb_ms, -speed_ms / 2), speed_ms / 2)
    aoa = 0.05 if np.isnan(health.lift_aoa_rad) else health.lift_aoa_rad
    north_ms, east_ms = frame.velocity[0] - guess.x[0], frame.velocity[1] - guess.x[1]
    heading = math.atan2(east_ms, north_ms)
    path = rotations.from_euler(roll, math.asin(climb_ms / speed_ms), heading)
    m.set_attitude(model, rotations.multiply(path, rotations.from_rotation_vector((0.0, aoa, 0.0))))

    level_ms = math.sqrt(speed_ms**2 - climb_ms**2)
    along = (math.cos(heading), math.sin(heading))
    across = (along[1], -along[0])  # how the wind moves with the heading
    heading_rad = min(0.1 + math.sqrt(guess.P[0, 0] + guess.P[1, 1]) / speed_ms, 0.4)
    P[m.TILT + 2, m.TILT + 2] = heading_rad**2
    for i in range(2):
        x[m.VELOCITY + i] = frame.velocity[i]
        x[m.WIND + i] = x[m.MEAN_WIND + i] = frame.velocity[i] - level_ms * along[i]
        for wind in (m.WIND + i, m.MEAN_WIND + i):
            P[wind, m.TILT + 2] = P[m.TILT + 2, wind] = heading_rad**2 * level_ms * across[i]
            for j in range(2):
                shared = (heading_rad * level_ms) ** 2 * across[i] * across[j] + 9.0 * (i == j)
                P[wind, m.WIND + j] = P[wind, m.MEAN_WIND + j] = shared
        P[m.WIND + i, m.WIND + i] += 1.0
        P[m.TILT + i, m.TILT + i] = 0.15**2
    for i in range(3):
        P[m.VELOCITY + i, m.VELOCITY + i] = 1.5**2
        P[m.GYRO_BIAS + i, m.GYRO_BIAS + i] = 0.005**2
        P[m.FORCE_BIAS + i, m.FORCE_BIAS + i] = 0.08**2
    x[m.VELOCITY + 2], x[m.GNSS_DELAY] = -climb_ms, airframe.gnss_delay_s
    x[m.HEIGHT] = 0.0 if np.isnan(frame.altitude_m) else frame.altitude_m
    for state, sigma in (
        (m.WIND + 2, 3.0),
        (m.HEIGHT, 3000.0),
        (m.AIRSPEED_SCALE, 0.025 if np.isnan(frame.temperature_k) else 0.012),
        (m.GNSS_DELAY, 0.1),
        # Only the polar can teach the lift line: without one, a lasting climb would.
        (m.LIFT_SCALE, 0.0 if np.isnan(airframe.parasite_drag) else airframe.lift_doubt),
        (m.SIDE_PER_ROLL, 0.2),
    ):
        P[state, state] = sigma**2
    for state, sigma, _ in m.OFFSETS:
        P[state, state] = sigma**2

    f.aligned, f.pitot_used = True, True
    f.aligned_s = f.contradicted_s = f.gnss_silent_s = f.pitot_leapt_s = 0.0
    f.static_bad_s = f.height_leapt_s = f.north_m = f.east_m = 0.0
    f.missed_gust_variance = f.missed_updraft_variance = 0.0
    f.gnss_variance, f.gust_power, f.aoa_age_s = 0.15**2, 0.1, math.inf
    f.baro_m = f.pressure_altitude_m = f.gust_time = math.nan
    f.usual_by_airspeed_scale = f.usual_by_lift_scale = math.nan


@compiled
def _predict(f: Record, frame: Record, airframe: Record, scratch: Record) -> None:
    model, Q, dt = f.model, scratch.Q, frame.imu_s
    fixed = airframe.sigwind > 0
    m.move(model, frame, fixed, scratch.F)
    x = model.x
    f.north_m, f.east_m = f.north_m + x[m.VELOCITY] * dt, f.east_m + x[m.VELOCITY + 1] * dt

    rate = math.sqrt(frame.rate[0] ** 2 + frame.rate[1] ** 2 + frame.rate[2] ** 2)
    load_ms2 = _load_ms2(model)
    unseen_s = max(frame.imu_gap_s - 0.025, 0.0)
    turn = _GYRO_RAD**2 + (_GYRO_PER_RATE * rate) ** 2 + ((0.05 + rate) * unseen_s) ** 2
    push = _FORCE_MS**2 + (_FORCE_PER_LOAD * load_ms2) ** 2 + (3.0 * unseen_s) ** 2
    push += _CLIPPED_MS**2 * frame.clipped + frame.force_noise * frame.imu_gap_s
    turn += frame.rate_noise * frame.imu_gap_s
    # A thermal draws air in across a circling glider's path, where the pitot does not see it.
    least_gust = _LEAST_GUST_MS**2 + (_INFLOW_PER_TURN * min(abs(f.steady_rate[2]), 0.25)) ** 2
    gust = airframe.sigwind**2 if fixed else max(_GUST_GAIN**2 * f.gust_power, least_gust)
    for i in range(3):
        Q[m.TILT + i, m.TILT + i] = turn * dt
        Q[m.VELOCITY + i, m.VELOCITY + i] = push * dt
        Q[m.GYRO_BIAS + i, m.GYRO_BIAS + i] = _GYRO_BIAS_RADS**2 * dt
        Q[m.FORCE_BIAS + i, m.FORCE_BIAS + i] = _FORCE_BIAS_MS2**2 * dt
        Q[m.WIND + i, m.WIND + i] = (
            gust if fixed or i < 2 else max(gust, _LEAST_UPDRAFT_MS**2)
        ) * dt
    mean = _MEAN_WIND_MS**2 + (_MEAN_WIND_PER_CLIMB * x[m.VELOCITY + 2]) ** 2 + 0.01 * gust
    Q[m.MEAN_WIND, m.MEAN_WIND] = Q[m.MEAN_WIND + 1, m.MEAN_WIND + 1] = mean * dt
    Q[m.HEIGHT, m.HEIGHT] = 0.05**2 * dt
    Q[m.BARO_OFFSET, m.BARO_OFFSET] = (0.1**2 + (0.1 * x[m.VELOCITY + 2]) ** 2) * dt
    Q[m.LIFT_SCALE, m.LIFT_SCALE] = 0.0 if np.isnan(airframe.parasite_drag) else 1e-3**2 * dt
    for state, sigma in _SLOW_DRIFTS:
        Q[state, state] = sigma**2 * dt
    for state, sigma, time_constant_s in m.OFFSETS:
        Q[state, state] = 2 * sigma**2 * dt / time_constant_s
    stirred = _SIDE_PER_GUST**2 * f.gust_power  # rough air keeps the rudder busy
    if np.isnan(airframe.side_slope):
        stirred += _USUAL_SIDESLIP_RAD**2
    Q[m.SIDE_OFFSET, m.SIDE_OFFSET] += 2 * stirred * dt / m.OFFSETS[2][2]
    kalman.predict_covariance(model.P, scratch.F, Q, scratch.work)


@compiled
def _load_ms2(model: Record) -> float:
    past = model.past_ms2
    return math.sqrt(past[0, 0] ** 2 + past[0, 1] ** 2 + past[0, 2] ** 2)


@compiled
def _take(f: Record, innovation: float, variance: float, gate: float, scratch: Record) -> bool:
    model = f.model
    change = scratch.change
    change[:] = 0.0
    result = kalman.update(change, model.P, scratch.h, innovation, variance, gate, scratch.work)
    m.correct(model, change)
    return result.accepted


@compiled
def _take_velocity(f: Record, frame: Record, scratch: Record) -> None:
    """The receiver's noise is learnt from its innovations, within bounds."""
    if frame.new_place:
        f.north_m = f.east_m = 0.0
    f.gnss_silent_s += frame.step_s
    if not frame.new_velocity:
        return
    interval_s, f.gnss_silent_s, agrees = min(f.gnss_silent_s, 1.0), 0.0, True
    variance = f.gnss_variance + (
        (0.3 / frame.velocity_span_s) ** 2 if frame.velocity_span_s else 0
    )
    for axis in range(2 if np.isnan(frame.velocity[2]) else 3):
        innovation = m.gnss_velocity(f.model, frame, axis, scratch.h)
        noise = variance * (2.0 if axis == 2 else 1.0) + (_GNSS_JITTER_S * _load_ms2(f.model)) ** 2
        agrees &= _take(f, innovation, noise, _GATE_SIGMAS, scratch)
        if axis < 2 and interval_s < 1.0:
            seen = min(innovation**2, 9 * f.gnss_variance, _NOISIEST_GNSS_MS**2)
            f.gnss_variance = max(followed(f.gnss_variance, seen, interval_s, 10.0), _GNSS_MS**2)
    f.contradicted_s = max(f.contradicted_s + (-interval_s if agrees else interval_s), 0.0)
    f.model.x[m.GNSS_DELAY] = min(max(f.model.x[m.GNSS_DELAY], -0.1), 1.0)


@compiled
def _take_heights(f: Record, frame: Record, scratch: Record) -> None:
    model = f.model
    if frame.new_altitude:
        age_s = frame.time - frame.altitude_time + model.x[m.GNSS_DELAY]
        innovation = m.height(model, frame.altitude_m, age_s, 0.0, scratch.h)
        taken = _take(f, innovation, _GNSS_M**2 * _ALIKE_FRAMES, _GATE_SIGMAS, scratch)
        f.height_leapt_s = lasting(f.height_leapt_s, not taken, frame.step_s)
        if f.height_leapt_s > 1.0:  # the receiver has changed its mind
            model.x[m.HEIGHT] += innovation
            model.x[m.BARO_OFFSET] -= innovation
    if not frame.new_static or np.isnan(frame.pressure_altitude_m):
        return
    # A step of pressure altitude is longer in warm air.
    standard_k = atmosphere.SEA_LEVEL_K - atmosphere.LAPSE_K_M * frame.pressure_altitude_m
    warmth = 1.0 if np.isnan(frame.temperature_k) else frame.temperature_k / standard_k
    f.baro_m += (frame.pressure_altitude_m - f.pressure_altitude_m) * warmth
    f.pressure_altitude_m = frame.pressure_altitude_m
    if np.isnan(f.baro_m) or f.static_bad_s > 2.0:
        f.baro_m = frame.pressure_altitude_m
        model.P[m.BARO_OFFSET, m.BARO_OFFSET] += 300.0**2 * (
            model.P[m.BARO_OFFSET, m.BARO_OFFSET] < 1e4
        )
    age_s = frame.time - frame.static_time + m.PRESSURE_LAG_S
    innovation = m.height(model, f.baro_m, age_s, 1.0, scratch.h)
    stuck = frame.static_time - frame.static_changed_time > 2.0
    variance = _BARO_M**2 + (0.2 * _load_ms2(model)) ** 2  # a static port errs with the flow angle
    taken = not stuck and _take(f, innovation, variance, _GATE_SIGMAS, scratch)
    f.static_bad_s = lasting(f.static_bad_s, not taken, frame.step_s)


@compiled
def _take_air(f: Record, frame: Record, airframe: Record, health: Record, scratch: Record) -> None:
    model, h, dt = f.model, scratch.h, frame.step_s
    f.aoa_age_s += dt
    was_used, f.pitot_used = f.pitot_used, health.pitot_good and f.pitot_leapt_s == 0
    if health.pitot_good and frame.new_air:
        innovation = m.airspeed(model, frame, h)
        f.usual_by_airspeed_scale = _usual(f.usual_by_airspeed_scale, h[m.AIRSPEED_SCALE], dt)
        h[m.AIRSPEED_SCALE] = f.usual_by_airspeed_scale
        expected_ms = math.sqrt(kalman.variance_along(model.P, h, scratch.work))
        f.pitot_used = abs(innovation) < _LEAP_MS + 2 * (expected_ms + f.missed_gust_variance**0.5)
        f.pitot_leapt_s = lasting(f.pitot_leapt_s, not f.pitot_used, dt)
        if f.pitot_used:
            f.missed_gust_variance = _missed(f.missed_gust_variance, innovation, airframe, dt)
            lasting_error = f.missed_gust_variance + max(health.airspeed_doubt_ms - 1.5, 0.0) ** 2
            _take(f, innovation, _AIRSPEED_MS**2 + _ALIKE_FRAMES * lasting_error, _NO_GATE, scratch)
    if was_used and not f.pitot_used and f.pitot_leapt_s == 0:
        # A failing pitot has misled the wind for a while before it was found out.
        _loosen_wind(model, max(health.airspeed_doubt_ms, 2.0))

    speed_ms = max(m.flow_ms(model)[0], 5.0)
    variance = _SIDE_RAD**2 + (_SIDE_PER_ROLL_S * frame.rate[0]) ** 2
    variance += _ALIKE_FRAMES * f.missed_gust_variance / speed_ms**2
    shaken = _RECENT_SHARE * frame.force_noise / atmosphere.GRAVITY_MS2**2  # as an angle's variance
    if np.isnan(airframe.side_slope + health.lift_aoa_rad) or not f.pitot_used:
        variance += _UNKNOWN_SIDE_RAD**2
    else:
        variance += shaken / airframe.side_slope**2
    dynamic_pa = frame.dynamic_pa if f.pitot_used else frame.density / 2 * speed_ms**2
    _take(f, m.sideslip(model, frame, airframe, dynamic_pa, h), variance, _NO_GATE, scratch)

    if not f.pitot_used or np.isnan(health.lift_aoa_rad):
        # A wing that flies meets the air at a small angle, whatever else is unknown.
        _take(f, 0.05 - m.aoa_rad(model, h), _UNKNOWN_AOA_RAD**2, _NO_GATE, scratch)
    elif not health.lift_aoa_rad > airframe.stall_rad - _STALL_BEND_RAD and frame.new_air:
        innovation = m.lift(model, frame, airframe, h)
        h[m.LIFT_SCALE] = f.usual_by_lift_scale = _usual(f.usual_by_lift_scale, h[m.LIFT_SCALE], dt)
        missed = _missed(f.missed_updraft_variance, innovation * speed_ms, airframe, dt)
        lasting_error = _ALIKE_FRAMES * missed / speed_ms**2
        _take(
            f,
            innovation,
            _LIFT_RAD**2 + shaken / airframe.lift_slope**2 + lasting_error,
            _NO_GATE,
            scratch,
        )
        f.missed_updraft_variance, f.aoa_age_s = missed, 0.0
        gliding = abs(health.misfit_rad) < 2 * USUAL_MISFIT_RAD and frame.force[2] < -5.0
        if gliding and not np.isnan(airframe.parasite_drag):
            innovation = m.drag(model, frame, airframe, h)
            _take(f, innovation, _DRAG_RAD**2 + shaken + lasting_error, _GATE_SIGMAS, scratch)


@compiled
def _usual(usual: float, derivative: float, dt: float) -> float:
    """A scale's derivative without its gusts: else the filter shrinks the scale to calm the wind."""
    return followed(usual, derivative, dt, 20.0)


@compiled
def _missed(variance: float, innovation_ms: float, airframe: Record, dt: float) -> float:
    """Gusts that the wind may not follow count as noise, or they would tilt the horizon."""
    return followed(variance, innovation_ms**2, dt, 3.0) if airframe.sigwind > 0 else 0.0


@compiled
def _loosen_wind(model: Record, by_ms: float) -> None:
    for i in range(2):
        for a in (m.WIND + i, m.MEAN_WIND + i):
            for b in (m.WIND + i, m.MEAN_WIND + i):
                model.P[a, b] += by_ms**2


@compiled
def _follow_gusts(f: Record, frame: Record) -> None:
    """From the changes along the flight path, which the pitot sees whatever the heading's error."""
    x, span_s = f.model.x, frame.time - f.gust_time
    if span_s < 0.5:
        return
    if span_s < 1.0 and f.pitot_used and f.aligned_s > 2.0:
        north_ms, east_ms = x[m.VELOCITY] - x[m.WIND], x[m.VELOCITY + 1] - x[m.WIND + 1]
        change = (x[m.WIND] - f.gust_from[0]) * north_ms + (
            x[m.WIND + 1] - f.gust_from[1]
        ) * east_ms
        power = min(change**2 / (north_ms**2 + east_ms**2) / span_s, 4.0)
        f.gust_power = followed(f.gust_power, power, span_s, 10.0)
    f.gust_time, f.gust_from[0], f.gust_from[1] = frame.time, x[m.WIND], x[m.WIND + 1]
