"""Wind from theodolites that follow a free balloon."""

from pkgutil import resolve_name


def __getattr__(name: str) -> object:
    """`PibalEstimator`, on first use: `windfuse plan` has no need of the compiler."""
    if name != "PibalEstimator":
        raise AttributeError(name)
    return resolve_name(f"{__name__}.estimator:{name}")
