"""Counting what a service leaves out, and saying so at a bounded rate."""

import logging
import time
from collections import Counter

from windfuse.messages.block import Block, make_block
from windfuse.messages.codec import MAX_TEXT

log = logging.getLogger(__name__)

_EVERY_S = 1.0
_MOST_ROWS = 50
_MOST_REASONS = 100
_OTHERS = "(others)"


class Rejects:
    def __init__(self) -> None:
        self.totals = Counter[str]()
        self._pending: dict[tuple[str, str], tuple[int, str]] = {}
        self._due_at = 0.0

    def add(
        self, source: str, reason: str, count: int = 1, detail: str = "", *, routine: bool = False
    ) -> None:
        """The first of each reason is logged, unless it is an estimator's routine."""
        if reason not in self.totals:
            if len(self.totals) >= _MOST_REASONS:
                reason = _OTHERS
            elif not routine:
                log.warning("rejected from %r: %s %s", source, reason, detail and f"({detail!r})")
        self.totals[reason] += count
        if (source, reason) not in self._pending and len(self._pending) >= _MOST_ROWS:
            source = _OTHERS
        so_far, first_detail = self._pending.get((source, reason), (0, detail[:MAX_TEXT]))
        self._pending[source, reason] = (so_far + count, first_detail)

    def add_block(self, rows: Block) -> None:
        columns = (rows[name].tolist() for name in ("source", "reason", "count", "detail"))
        for source, reason, count, detail in zip(*columns, strict=True):
            self.add(source, reason, int(count), detail, routine=True)

    def due(self) -> Block:
        """Rows for the `rejected` stream, once a second at most."""
        if not self._pending or time.monotonic() < self._due_at:
            return {}
        self._due_at = time.monotonic() + _EVERY_S
        pending, self._pending = self._pending, {}
        source, reason = zip(*pending, strict=True)
        count, detail = zip(*pending.values(), strict=True)
        return make_block(
            time=time.time(), source=source, reason=reason, count=count, detail=detail
        )
