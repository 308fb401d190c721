"""What other services' statuses say: what they have sent, and how far they have read."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from windfuse.bus.connection import matches
from windfuse.bus.outbox import Count
from windfuse.messages.topics import Topic

_SILENT_S = 20.0  # a reader that died is waited for this long, as it is likely to be restarted
_STUCK_S = 90.0  # and one that is up, but takes none of what it lacks, this long
_MOST_PEERS = 10_000


@dataclass
class _Reader:
    status: dict[str, Any] = field(default_factory=dict)  # its last while it was up
    heard_at: float = 0.0
    due: dict[tuple[str, int], int] | None = None  # from that status, once it is needed
    taken: int = 0
    moved_at: float = field(default_factory=lambda: time.monotonic())

    def behind(self, counts: dict[str, Count], now: float) -> int:
        filters = self.status.get("subscriptions")
        readable = type(filters) is list and all(type(wanted) is str for wanted in filters)
        if not readable or now - self.heard_at > _SILENT_S:
            return 0
        wanted = tuple(self.status["subscriptions"])
        if not (ours := {t: count for t, count in counts.items() if _any_matches(wanted, t)}):
            return 0
        if self.due is None:
            self.due = {(t, epoch): seq for t, epoch, seq in _rows(self.status.get("positions"))}
        taken = sum(self.due.get((t, count.epoch), count.first_seq) for t, count in ours.items())
        behind = sum(count.next_seq for count in ours.values()) - taken
        if taken != self.taken or not behind:
            self.taken, self.moved_at = taken, now
        return behind if now - self.moved_at < _STUCK_S else 0


class Peers:
    def __init__(self) -> None:
        self.statuses: dict[Topic, dict[str, Any]] = {}
        self._readers: dict[Topic, _Reader] = {}

    def heard(self, topic: Topic, status: dict[str, Any], wanted: Sequence[str]) -> Iterator[list]:
        """Note a status, and give what it announces on the wanted topics."""
        if topic in self.statuses or len(self.statuses) < _MOST_PEERS:
            self.statuses[topic] = status
            if status.get("state") == "up":
                reader = self._readers.setdefault(topic, _Reader())
                reader.status, reader.heard_at, reader.due = status, time.monotonic(), None
        filters = tuple(wanted)
        for row in _rows(status.get("sent")) if filters else ():
            if _any_matches(filters, row[0]):
                yield row

    def forget(self, topic: Topic) -> None:
        self.statuses.pop(topic, None)
        self._readers.pop(topic, None)

    def lead(self, counts: dict[str, Count]) -> int:
        """By how many messages a publisher is ahead of the slowest service that is reading them."""
        now = time.monotonic()
        return max((reader.behind(counts, now) for reader in self._readers.values()), default=0)


def _rows(table: object) -> Iterator[list]:
    """The well-formed rows of topic, epoch and seq in someone else's status."""
    for row in table if type(table) is list else ():
        match row:
            case [str(), int(epoch), int(seq)] if 0 <= epoch < 2**62 and 0 <= seq < 2**62:
                yield row


@lru_cache(maxsize=65536)
def _any_matches(filters: tuple[str, ...], topic: str) -> bool:
    return any(matches(wanted, topic) for wanted in filters)
