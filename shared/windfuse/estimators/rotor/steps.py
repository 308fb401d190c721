"""From samples to steps: all that the methods and the calibration have in common."""

import math

import numpy as np

from windfuse.compiled import compiled, layout
from windfuse.estimators.rotor.airframe import AIRFRAME, find_drag, find_thrust, weigh_air
from windfuse.estimators.rotor.clock import CLOCK, tick
from windfuse.estimators.rotor.motion import MOTION, track
from windfuse.estimators.rotor.phase import PHASE, judge
from windfuse.estimators.rotor.records import STEP, USABLE, samples_of
from windfuse.messages.block import Block

_WORD = layout("airborne time stepped_time")
_WORD_KEEPS_S = 5.0
_LONGEST_OUTAGE_S = 2.5


class Stepper:
    """`memory` is all that it carries from one block to the next."""

    def __init__(self, settings: np.ndarray) -> None:
        self.settings = settings
        layouts = (CLOCK, MOTION, AIRFRAME, PHASE, _WORD, STEP)
        self.memory = [np.zeros(1, each) for each in layouts]
        for name in ("latitude", "longitude", "altitude_m"):
            self.memory[-1][name] = np.nan

    def steps(self, block: Block) -> np.ndarray:
        samples = samples_of(block)
        steps = np.empty(len(samples), STEP)
        _step_through(self.settings, samples, steps, *self.memory)
        return steps


@compiled
def _step_through(
    settings: np.ndarray,
    samples: np.ndarray,
    steps: np.ndarray,
    clock: np.ndarray,
    motion: np.ndarray,
    frame: np.ndarray,
    phase: np.ndarray,
    words: np.ndarray,
    latest: np.ndarray,
) -> None:
    step, word = latest[0], words[0]
    for k in range(len(samples)):
        sample = samples[k]
        verdict, dt_s = tick(clock[0], sample.time)
        if verdict == USABLE:
            step.time = sample.time
            step.force[0], step.force[1], step.force[2] = (
                sample.ax_ms2,
                sample.ay_ms2,
                sample.az_ms2,
            )
            if not math.isnan(sample.airborne):
                word.airborne, word.time = sample.airborne, sample.time
            if dt_s == 0.0:
                word.stepped_time = 0.0
            verdict = track(motion[0], settings[0], sample, clock[0].period_s, step)
        if verdict == USABLE:
            since_s = step.time - word.stepped_time
            step.dt_s = since_s if since_s <= max(dt_s, _LONGEST_OUTAGE_S) else 0.0
            word.stepped_time = step.time
            weigh_air(frame[0], settings[0], sample, phase[0].flying > 0, step)
            find_thrust(frame[0], settings[0], sample, step)
            calibration = find_drag(frame[0], settings[0], sample, step)
            airborne = word.airborne if abs(step.time - word.time) < _WORD_KEEPS_S else math.nan
            verdict = judge(phase[0], settings[0], airborne, frame[0].drive, step) or calibration
        steps[k] = step
        steps[k].time, steps[k].verdict = sample.time, verdict
