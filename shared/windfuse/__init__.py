"""Live wind, with honest uncertainty, from the things that fly in it.

    site = windfuse.load_site("site.toml")
    samples = windfuse.read("flight.igc", site=site)
    winds = windfuse.estimate(samples, site=site)
    pandas.DataFrame(winds)

The names in `__all__` are the public API, and every later release keeps them. The modules below
this one are not: they may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from windfuse.errors import InputError

if TYPE_CHECKING:
    from windfuse.api import Batch, Site, estimate, load_site, read, wind_at

__all__ = ["Batch", "InputError", "Site", "estimate", "load_site", "read", "wind_at"]


def __getattr__(name: str) -> Any:
    """Loaded at first use: the command line and the balloon's encoder start without numpy."""
    if name in __all__:
        return getattr(import_module("windfuse.api"), name)
    raise AttributeError(f"module 'windfuse' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
