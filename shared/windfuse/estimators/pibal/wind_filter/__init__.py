"""The default method: a bank of filters with the wind in their state."""

from windfuse.estimators.pibal.wind_filter.method import WindFilter

__all__ = ["WindFilter"]
