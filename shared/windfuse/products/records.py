"""Blocks as plain values for JSON."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from windfuse.messages.block import Block, length
from windfuse.products.table import iso_times


def _plain(values: np.ndarray) -> list:
    """A column as a list, with None for a number that is unknown."""
    if values.dtype.kind != "f":
        return values.tolist()
    return [value if math.isfinite(value) else None for value in values.tolist()]


def records(block: Block, names: Sequence[str] | None = None) -> list[dict[str, Any]]:
    """One map for each row, with its time in ISO 8601."""
    names = list(block) if names is None else names
    if "time" in block:
        block = block | {"time": iso_times(block["time"])}
    columns = (_plain(block[name]) if name in block else [None] * length(block) for name in names)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
