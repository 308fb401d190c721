"""The Beast binary format: 0x1A, a type, a 12 MHz counter, a signal level and a Mode S frame."""

import re
from collections.abc import Iterator

from windfuse.formats.base import Context, Decoder
from windfuse.formats.radar.clocks import ReceiverClock
from windfuse.formats.radar.modes import ModeS
from windfuse.formats.radar.plots import Plot, batches
from windfuse.messages.block import Batch

COUNTER_HZ = 12e6
_MULTILATERATED = b"\xff\x00MLAT"  # in place of the counter, on a frame that a server made up
_LONGEST_B = 2 + 2 * 21

# Mode A/C, short, long and status messages. Within one, 0x1A is doubled.
_BYTE = rb"(?:[^\x1a]|\x1a\x1a)"
_MESSAGE = re.compile(rb"\x1a(?:1%b{9}|2%b{14}|[34]%b{21})" % (_BYTE, _BYTE, _BYTE))


def recognises(head: bytes) -> bool:
    head = head[:4096]
    sizes_b = [len(message) for message in _MESSAGE.findall(head)]
    return 2 * sum(sizes_b) > len(head)


class BeastDecoder(Decoder):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._rest = b""
        self._astray = False
        self._clock, self._mode_s = ReceiverClock(context), ModeS(context)

    def feed(self, data: bytes, arrival: float | None = None) -> list[Batch]:
        return batches(self.context, (self._plot(each, arrival) for each in self.messages(data)))

    def finish(self) -> list[Batch]:
        if self._rest or self._astray:
            self.context.skip("bytes that are no whole message")
        self._rest, self._astray = b"", False
        return []

    def messages(self, data: bytes) -> Iterator[bytes]:
        """Each from its type on."""
        data, at = self._rest + data, 0
        for found in _MESSAGE.finditer(data):
            if self._astray or found.start() > at:
                self.context.skip("bytes that are no whole message")
            self._astray, at = False, found.end()
            yield found[0][1:].replace(b"\x1a\x1a", b"\x1a")
        self._astray |= len(data) - at > _LONGEST_B
        self._rest = data[at:][-_LONGEST_B:]

    def _plot(self, message: bytes, arrival: float | None) -> Plot | None:
        if message[:1] == b"4":
            return None
        if message[1:7] == _MULTILATERATED:
            self.context.skip("multilaterated position")
            return None
        time = counter_time(self._clock, int.from_bytes(message[1:7]), arrival)
        if time is None:
            return None
        return self._mode_s.plot(time, message[8:])


def counter_time(clock: ReceiverClock, counter: int, arrival: float | None) -> float | None:
    """A receiver with no counter sends zero."""
    return clock.time(counter / COUNTER_HZ, arrival) if counter else arrival
