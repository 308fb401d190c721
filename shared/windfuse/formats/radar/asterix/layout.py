"""Where each item of a record lies: the user application profiles, and the walk through them."""

import struct
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import groupby
from typing import Any

Items = dict[str, bytes]
FindEnd = Callable[[bytes, int], int]
Size = int | FindEnd


class Malformed(Exception):
    """The bytes cannot be this record. Running out of them raises IndexError instead."""


def _extended(data: bytes, at: int, step: int = 1) -> int:
    """Parts follow while the last bit is set."""
    end = at + step
    while data[end - 1] & 1:
        end += step
        if end > at + 255:
            raise Malformed
    return end


def _explicit(data: bytes, at: int) -> int:
    if not data[at]:
        raise Malformed
    return at + data[at]


class Compound:
    """Presence bits, then the items that they name. A record is one too."""

    def __init__(self, profile: str, **nested: "Compound") -> None:
        """`NAME:SIZE` in order, or `-` for a spare. SIZE is bytes, `xN` (extended in steps of N),
        `rN` (a count of parts of N) or `e` (explicit length); a bare name is nested."""
        self._slots = [self._slot(entry, nested) for entry in profile.split()]
        self._plan = lru_cache(maxsize=1024)(self._planned)

    def split(self, data: bytes, at: int = 0) -> tuple[Items, int]:
        """The items, and where they end."""
        start, at = at, _extended(data, at)
        names, steps = self._plan(data[start:at])
        items: list[bytes] = []
        try:
            for step in steps:
                if isinstance(step, struct.Struct):
                    items += step.unpack_from(data, at)
                    at += step.size
                else:
                    start, at = at, step(data, at)
                    items.append(data[start:at])
        except struct.error:
            raise IndexError from None
        return dict(zip(names, items)), at  # noqa: B905 (the keyword is slow)

    def end(self, data: bytes, at: int) -> int:
        start, at = at, _extended(data, at)
        for step in self._plan(data[start:at])[1]:
            at = at + step.size if isinstance(step, struct.Struct) else step(data, at)
        return at

    def parts(self, item: bytes | None) -> Items:
        return self.split(item)[0] if item else {}

    def _planned(self, presence: bytes) -> tuple[list[str], list[struct.Struct | FindEnd]]:
        """The names, and how to take their items. A run of fixed sizes is one step."""
        present = []
        for index in range(7 * len(presence)):
            if presence[index // 7] & 0x80 >> index % 7:
                if index >= len(self._slots) or not (slot := self._slots[index]):
                    raise Malformed  # an unknown item has no known length
                present.append(slot)
        steps: list[Any] = []
        for fixed, run in groupby((size for _, size in present), lambda s: isinstance(s, int)):
            sizes = list(run)
            steps += [struct.Struct("".join(f"{size}s" for size in sizes))] if fixed else sizes
        return [name for name, _ in present], steps

    @staticmethod
    def _slot(entry: str, nested: dict[str, "Compound"]) -> tuple[str, Size] | None:
        name, _, size = entry.partition(":")
        if name == "-":
            return None
        if not size:
            return name, nested[f"i{name}"].end
        if size == "e":
            return name, _explicit
        step = int(size.lstrip("xr"))
        if size[0] == "x":
            return name, _extended if step == 1 else partial(_extended, step=step)
        if size[0] == "r":
            return name, lambda data, at: at + 1 + step * data[at]
        return name, step


def _bytes_named(names: str) -> Compound:
    return Compound(" ".join(f"{name}:1" for name in names.split()))


TRACK_AIR_DATA = Compound(  # I062/380
    "ADR:3 ID:6 MHG:2 IAS:2 TAS:2 SAL:2 FSS:2 TIS:x1 TID:r15 COM:2 SAB:2 ACS:7 BVR:2 GVR:2 RAN:2"
    " TAR:2 TAN:2 GSP:2 VUN:1 MET:8 EMC:1 POS:6 GAL:2 PUN:1 MB:r8 IAR:2 MAC:2 BPS:2"
)
TRACK_AGES = _bytes_named(  # I062/295
    "MFL MD1 MD2 MDA MD4 MD5 MHG IAS TAS SAL FSS TID COM SAB ACS BVR GVR RAN TAR TAN GSP VUN MET"
    " EMC POS GAL PUN MB IAR MAC BPS"
)
ADSB_AGES = _bytes_named(  # I021/295
    "AOS TRD M3A QI TI1 MAM GH FL SAL FSA AS TAS MH BVR GVR GV TAR TI2 TS MET ROA ARA SCC"
)

RECORDS = {
    21: Compound(  # editions 2.x
        "010:2 040:x1 161:2 015:1 071:3 130:6 131:8 072:3 150:2 151:2 080:3 073:3 074:4 075:3"
        " 076:4 140:2 090:x1 210:1 070:2 230:2 145:2 152:2 200:1 155:2 157:2 160:4 165:2 077:3"
        " 170:6 020:1 220 146:2 148:2 110 016:1 008:1 271:x1 132:1 250:r8 260:7 400:1 295"
        " - - - - - RE:e SP:e",
        i220=Compound("WS:2 WD:2 TMP:2 TRB:1"),
        i110=Compound("TIS:x1 TID:r15"),
        i295=ADSB_AGES,
    ),
    34: Compound(
        "010:2 000:1 030:3 020:1 041:2 050 060 070:r2 100:8 110:1 120:8 090:2 RE:e SP:e",
        i050=Compound("COM:1 - - PSR:1 SSR:1 MDS:2"),
        i060=Compound("COM:1 - - PSR:1 SSR:1 MDS:1"),
    ),
    48: Compound(
        "010:2 140:3 020:x1 040:4 070:2 090:2 130 220:3 240:6 250:r8 161:2 042:4 200:4 170:x1"
        " 210:4 030:x1 080:2 100:4 110:2 120 230:2 260:7 055:1 050:2 065:1 060:2 SP:e RE:e",
        i130=_bytes_named("SRL SRR SAM PRL PAM RPD APD"),
        i120=Compound("CAL:2 RDS:r6"),
    ),
    62: Compound(
        "010:2 - 015:1 070:3 105:8 100:6 185:4 210:2 060:2 245:7 380 040:2 080:x1 290 200:1 295"
        " 136:2 130:2 135:2 220:2 390 270:x1 300:1 110 120:2 510:x3 500 340 - - - - - RE:e SP:e",
        i380=TRACK_AIR_DATA,
        i290=Compound("TRK:1 PSR:1 SSR:1 MDS:1 ADS:2 ES:1 VDL:1 UAT:1 LOP:1 MLT:1"),
        i295=TRACK_AGES,
        i390=Compound(
            "TAG:2 CS:7 IFI:4 FCT:1 TAC:4 WTC:1 DEP:4 DST:4 RDS:3 CFL:2 CTL:2 TOD:r4 AST:6 STS:1"
            " STD:7 STA:7 PEM:2 PEC:7"
        ),
        i110=Compound("SUM:1 PMN:4 POS:6 GA:2 EM1:2 TOS:1 XP:1"),
        i500=Compound("APC:4 COV:2 APW:4 AGA:1 ABA:1 ATV:2 AA:2 ARC:1"),
        i340=Compound("SID:2 POS:4 HEIGHT:2 MDC:2 MDA:2 TYP:1"),
    ),
}


Record = tuple[int, Items]  # its category first


def source_at(data: bytes, at: int) -> bytes:
    """The SAC and SIC, which every record starts with."""
    if not data[at] & 0x80:
        raise Malformed
    at = _extended(data, at)
    return bytes((data[at], data[at + 1]))


def unsigned(item: bytes, bits: int = 64) -> int:
    """The number in an item's last bits."""
    return int.from_bytes(item) & (1 << bits) - 1


def signed(item: bytes, bits: int = 0) -> int:
    """The same in two's complement; of all its bits by default."""
    if not bits:
        return int.from_bytes(item, signed=True)
    half = 1 << bits - 1
    return (int.from_bytes(item) + half) % (2 * half) - half


def octet(item: bytes | None, index: int) -> int:
    """One byte of an extended item; what is left out is zero."""
    return item[index] if item and index < len(item) else 0
