"""The table of estimators: which streams each takes, and what one instance of it sees."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name

import numpy as np

from windfuse.estimators import Estimator
from windfuse.messages.block import Block, groups, length, take, texts
from windfuse.messages.columns.pibal import DEFAULT_BALLOON
from windfuse.messages.output import Output
from windfuse.messages.screen import Fault, sound
from windfuse.messages.streams import STREAMS
from windfuse.site import Site


@dataclass(frozen=True)
class Family:
    name: str
    kinds: tuple[str, ...]
    estimator: str  # imported on first use: an idle worker loads no compiler
    # Which instance takes a message, from the site and the message's partition and source.
    key: Callable[[Site, int, str], str] = lambda site, partition, source: source

    def create(self, site: Site, key: str) -> Estimator:
        return resolve_name(self.estimator)(site, key)


def _radar_key(site: Site, partition: int, source: str) -> str:
    """One instance follows all the aircraft of a partition; `turns` pairs any two aircraft."""
    return "all" if site.tracks.method == "turns" else f"p{partition}"


# A family comes before those that take what it gives.
FAMILIES = {
    family.name: family
    for family in (
        Family(
            "pibal",
            ("angles", "release"),
            "windfuse.estimators.pibal:PibalEstimator",
            lambda site, partition, source: site.name,
        ),
        Family("glider", ("airdata", "cockpit"), "windfuse.estimators.glider:GliderEstimator"),
        Family("rotor", ("rotor",), "windfuse.estimators.rotor:RotorEstimator"),
        Family("radar", ("plots",), "windfuse.estimators.radar:RadarEstimator", _radar_key),
        Family("compressor", ("onboard",), "windfuse.link.stages:Compressor"),
        Family("decoder", ("frames",), "windfuse.link.stages:Decoder"),
        Family("sonde", ("sonde",), "windfuse.estimators.sonde:SondeEstimator"),
        Family("mast", ("mast",), "windfuse.estimators.airfield.mast:MastEstimator"),
    )
}
FAMILY_OF_KIND = {kind: family for family in FAMILIES.values() for kind in family.kinds}


def flown_by(kind: str, source: str, block: Block) -> np.ndarray:
    """For each row, the name of the one thing that flew."""
    if who := STREAMS[kind].who:
        return texts(block, who, DEFAULT_BALLOON if who == "balloon" else source)
    return np.full(length(block), source)


def screened(kind: str, source: str, block: Block, output: Output) -> Block:
    """The rows that an estimator may see; the others are counted in `output`."""

    def count(fault: Fault) -> None:
        bad = take(block, fault.rows)
        for name, theirs in groups(bad, flown_by(kind, source, bad)):
            times = theirs.get("time", np.zeros(length(theirs)))
            output.reject(name, fault.reason, times, fault.detail)

    return sound(kind, block, count)


def feed(estimator: Estimator, kind: str, source: str, block: Block) -> Output:
    output = Output()
    if length(block := screened(kind, source, block, output)):
        output.extend(estimator.feed(kind, block))
    return output
