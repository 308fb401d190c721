"""A glider's wind, by the best method that its samples allow: docs/methods/glider.md."""

from windfuse.estimators.glider.estimator import GliderEstimator

__all__ = ["GliderEstimator"]
