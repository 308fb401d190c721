"""The service that stores winds and alerts, and answers questions about the past."""

import numpy as np

from windfuse.bus.launch import Launch
from windfuse.bus.node import Delivery, Node
from windfuse.messages.block import Block, concatenate, take
from windfuse.messages.screen import faults
from windfuse_services.history.archive import Archive


def serve(launch: Launch) -> None:
    with launch.node() as node:
        for kind in ("wind", "alert"):
            node.subscribe(kind)
        archive = Archive(node.store.db, launch.site.history.keep_days, node.store.path)
        for deliveries in node.turns():
            archive.add_winds(
                concatenate(_sound(node, d) for d in deliveries if d.topic.kind == "wind")
            )
            archive.add_alerts(
                concatenate(_sound(node, d) for d in deliveries if d.topic.kind == "alert")
            )
            archive.tend()


def _sound(node: Node, delivery: Delivery) -> Block:
    found = list(faults(delivery.topic.kind, delivery.block))
    for rows, reason, detail in found:
        node.rejects.add(delivery.topic.source, reason, int(rows.sum()), detail)
    return (
        take(delivery.block, ~np.any([f.rows for f in found], axis=0)) if found else delivery.block
    )
