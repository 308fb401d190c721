"""Publishing recorded samples as their gateway would have."""

import math
import time
from collections.abc import Iterable, Iterator

import numpy as np

from windfuse.bus.node import ROWS_PER_MESSAGE, Node
from windfuse.messages.block import Batch, length, numbers, take

BLOCK_S = 0.1


def replay(node: Node, batches: Iterable[Batch], speed: float) -> int:
    """Publish at `speed` times real time, or at infinity as fast as the consumers take it.

    It returns the number of rows, once the broker and every running consumer have them all.
    """
    rows, turns = 0, node.turns()
    for due_at, batch in _timed(batches, speed):
        while (
            (wait_s := due_at - time.monotonic()) > 0
            or node.too_far_ahead
            or not node.connection.ready
        ):
            node.timeout_s = min(max(wait_s, 0.01), 0.25)
            if next(turns, None) is None:
                return rows
        node.publish(*batch)
        node.commit()
        rows += length(batch.block)
    node.timeout_s = 0.05
    while node.outbox.depth or node.peers.lead(node.outbox.counts):
        if next(turns, None) is None:
            break
    return rows


def _timed(batches: Iterable[Batch], speed: float) -> Iterator[tuple[float, Batch]]:
    began_at, first_time = time.monotonic(), math.nan
    for batch in batches:
        times = np.fmax.accumulate(numbers(batch.block, "time"))
        first_time = np.nanmin(times) if math.isnan(first_time) else first_time
        slots = np.ceil(np.nan_to_num(times - first_time) / speed / BLOCK_S)
        cuts = {*np.flatnonzero(np.diff(slots)) + 1, *range(0, len(times), ROWS_PER_MESSAGE)}
        starts = sorted(cuts)
        for start, end in zip(starts, [*starts[1:], len(times)], strict=True):
            yield (
                began_at + slots[start] * BLOCK_S,
                batch._replace(block=take(batch.block, slice(start, end))),
            )
