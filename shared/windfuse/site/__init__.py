"""The site file: where the instruments stand and how they are set up."""

from windfuse.site.load import load_site
from windfuse.site.model import Site

__all__ = ["Site", "load_site"]
