"""The Kalman core that every estimator uses: compiled, in place, and free of allocation.

`x` is a state of n numbers and `P` its n×n covariance, both contiguous float64. `work` is scratch
from `workspace(n)`. Zeros in a transition or a measurement row cost almost nothing.
"""

from windfuse.kalman.filter import (
    Update,
    log_likelihood,
    predict,
    predict_covariance,
    update,
    variance_along,
    workspace,
)
from windfuse.kalman.smoother import smooth, solve_symmetric

__all__ = [
    "Update",
    "log_likelihood",
    "predict",
    "predict_covariance",
    "smooth",
    "solve_symmetric",
    "update",
    "variance_along",
    "workspace",
]
