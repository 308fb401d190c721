"""What other services' statuses say: what they have sent, and how far they have read."""

import time
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from windfuse.bus.connection import matches
from windfuse.bus.outbox import Count
from windfuse.messages.topics import Topic

_SILENT_S = 20.0
_MOST_PEERS = 10_000


class Peers:
    def __init__(self) -> None:
        self.statuses: dict[Topic, dict[str, Any]] = {}
        self._heard_at: dict[Topic, float] = {}

    def heard(self, topic: Topic, status: dict[str, Any], wanted: Sequence[str]) -> Iterator[list]:
        """Note a status, and give what it announces on the wanted topics."""
        if topic in self.statuses or len(self.statuses) < _MOST_PEERS:
            self.statuses[topic], self._heard_at[topic] = status, time.monotonic()
        filters = tuple(wanted)
        for row in _rows(status.get("sent"), (str, int, int)) if filters else ():
            if _any_matches(filters, row[0]):
                yield row

    def forget(self, topic: Topic) -> None:
        self.statuses.pop(topic, None)
        self._heard_at.pop(topic, None)

    def lead(self, counts: dict[str, Count]) -> int:
        """By how many messages a publisher is ahead of the slowest service that is reading them."""
        lead = 0
        for peer, status in self.statuses.items():
            filters = status.get("subscriptions")
            alive = (
                status.get("state") == "up" and time.monotonic() - self._heard_at[peer] < _SILENT_S
            )
            if not alive or type(filters) is not list or any(type(f) is not str for f in filters):
                continue
            due = {
                (t, epoch): seq for t, epoch, seq in _rows(status.get("positions"), (str, int, int))
            }
            behind = sum(
                count.next_seq - due.get((topic, count.epoch), count.first_seq)
                for topic, count in counts.items()
                if _any_matches(tuple(filters), topic)
            )
            lead = max(lead, behind)
        return lead


def _rows(table: object, types: tuple[type, ...]) -> Iterator[list]:
    """The well-formed rows of a list in someone else's status."""
    for row in table if type(table) is list else ():
        shaped = type(row) is list and tuple(map(type, row)) == types
        if shaped and all(0 <= count < 2**62 for count in row[1:]):
            yield row


@lru_cache(maxsize=65536)
def _any_matches(filters: tuple[str, ...], topic: str) -> bool:
    return any(matches(wanted, topic) for wanted in filters)
