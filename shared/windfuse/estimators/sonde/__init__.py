"""Wind from a radiosonde's drift."""

from windfuse.estimators.sonde.estimator import SondeEstimator

__all__ = ["SondeEstimator"]
