"""The check that every sample passes before an estimator sees it."""

import sys
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from windfuse.messages.block import Block, length, take
from windfuse.messages.streams import STREAMS


class Fault(NamedTuple):
    rows: np.ndarray  # a mask
    reason: str  # a short fixed phrase, to count by
    detail: str  # the first case


def faults(kind: str, block: Block) -> Iterator[Fault]:
    """Rows that lack a required value or hold an impossible one. Each row has one fault at most."""
    if not length(block) or _faultless(kind, block):
        return
    left = np.ones(length(block), bool)
    for name, column in STREAMS[kind].columns.items():
        values = block.get(name)
        if column.required and (rows := left & (values is None or _unknown(values))).any():
            left &= ~rows
            yield Fault(rows, f"no {name}", f"{name} is missing")
        if values is None or column.type != "number":
            continue
        if (
            rows := left & (np.isinf(values) | (values < column.low) | (values > column.high))
        ).any():
            left &= ~rows
            detail = f"{name} is {values[rows][0]:g}, outside {column.low:g} to {column.high:g}"
            yield Fault(rows, f"{name} out of range", detail)


def sound(kind: str, block: Block, count: Callable[[Fault], None] = lambda fault: None) -> Block:
    """The rows with no fault. `count` is told of the others."""
    found = list(faults(kind, block))
    for fault in found:
        count(fault)
    return take(block, ~np.any([fault.rows for fault in found], axis=0)) if found else block


def _unknown(values: np.ndarray) -> np.ndarray:
    return np.isnan(values) if values.dtype.kind == "f" else values == ""


def _faultless(kind: str, block: Block) -> bool:
    """The usual case, in a few array operations however many columns there are."""
    names, low, high, required = _limits(kind, tuple(block))
    if any(name not in block or _unknown(block[name]).any() for name in required):
        return False
    table = np.array([block[name] for name in names])
    return not ((table < low).any() or (table > high).any())


@lru_cache(maxsize=256)
def _limits(
    kind: str, present: tuple[str, ...]
) -> tuple[list[str], np.ndarray, np.ndarray, list[str]]:
    columns = STREAMS[kind].columns
    names = [name for name in present if name in columns and columns[name].type == "number"]
    finite = sys.float_info.max
    low = np.array([[max(columns[name].low, -finite)] for name in names])
    high = np.array([[min(columns[name].high, finite)] for name in names])
    return names, low, high, [name for name, column in columns.items() if column.required]
