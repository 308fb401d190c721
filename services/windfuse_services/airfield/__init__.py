"""The airfield service: masts and the field's profile in; surface wind, runways and alerts out."""

import time

from windfuse.bus.launch import Launch
from windfuse.bus.node import Delivery, Node
from windfuse.estimators.airfield.mast import MastEstimator
from windfuse.estimators.airfield.tower import Tower
from windfuse.messages.block import length
from windfuse.messages.output import Output
from windfuse.pipeline.families import feed, screened

_PUBLISH_EVERY_S = 2.0
_SAVE_EVERY_S = 20.0
_MOST_MASTS = 32


def serve(launch: Launch) -> None:
    with launch.node() as node:
        node.subscribe("mast")
        node.subscribe("field")
        node.timeout_s = 0.5
        airfield = _Airfield(node)
        for deliveries in node.turns():
            for delivery in deliveries:
                airfield.take(delivery)
            airfield.tend()
        airfield.save()


class _Airfield:
    def __init__(self, node: Node) -> None:
        self._node, self._tower = node, Tower(node.site, time.time())
        self._estimators: dict[str, MastEstimator] = {}
        self._publish_at = self._save_at = 0.0
        try:
            if state := node.store.load("tower"):
                self._tower.restore(state)
        except ValueError as error:
            node.rejects.add(node.name, "saved state does not fit", 1, f"starting anew: {error}")

    def take(self, delivery: Delivery) -> None:
        kind, name, output = delivery.topic.kind, delivery.topic.source, Output()
        if kind == "field":
            if name == "profile":
                self._tower.take_profile(screened("field", name, delivery.block, output))
        elif name not in self._tower.masts and len(self._tower.masts) >= _MOST_MASTS:
            self._node.rejects.add(name, "too many masts", length(delivery.block))
        else:
            if name not in self._estimators:
                self._estimators[name] = MastEstimator(self._node.site, name)
            output = feed(self._estimators[name], kind, name, delivery.block)
        if length(winds := output["wind"]):
            self._node.publish("wind", f"mast.{name}", winds)
            self._tower.take_winds(name, winds, time.time())
        if length(rejected := output["rejected"]):
            self._node.rejects.add_block(rejected)

    def tend(self) -> None:
        if (now := time.monotonic()) < self._publish_at:
            return
        self._publish_at = now + _PUBLISH_EVERY_S
        for name, table in self._tower.tables(time.time()).items():
            self._node.publish("airfield", name, table)
        for alert in (news := self._tower.alerts.news()):
            self._node.publish("alert", alert["name"].item(), alert)
        if news or now > self._save_at:
            self._save_at = now + _SAVE_EVERY_S
            self.save()

    def save(self) -> None:
        self._node.store.save("tower", self._tower.save())
        self._estimators = {n: e for n, e in self._estimators.items() if n in self._tower.masts}
