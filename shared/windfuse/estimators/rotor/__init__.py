"""Wind from a multirotor's own motion. docs/methods/rotor.md gives the model."""

from windfuse.estimators.rotor.estimator import RotorEstimator

__all__ = ["RotorEstimator"]
