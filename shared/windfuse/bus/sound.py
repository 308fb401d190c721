"""Screening what a service takes for itself, with no estimator behind it."""

import numpy as np

from windfuse.bus.node import Delivery, Node
from windfuse.messages.block import Block, take
from windfuse.messages.screen import faults


def sound_rows(node: Node, delivery: Delivery) -> Block:
    """The rows that may be used; the others are counted among the node's rejects."""
    left_out = []
    for rows, reason, detail in faults(delivery.topic.kind, delivery.block):
        node.rejects.add(delivery.topic.source, reason, int(rows.sum()), detail)
        left_out.append(rows)
    return take(delivery.block, ~np.any(left_out, axis=0)) if left_out else delivery.block
