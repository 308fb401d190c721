"""Screening what a service takes for itself, with no estimator behind it."""

from windfuse.bus.node import Delivery, Node
from windfuse.messages.block import Block
from windfuse.messages.screen import Fault, sound


def sound_rows(node: Node, delivery: Delivery) -> Block:
    """The rows that may be used; the others are counted among the node's rejects."""

    def count(fault: Fault) -> None:
        node.rejects.add(delivery.topic.source, fault.reason, int(fault.rows.sum()), fault.detail)

    return sound(delivery.topic.kind, delivery.block, count)
