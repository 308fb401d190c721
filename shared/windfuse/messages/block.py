"""A block: some rows of one stream, held as named columns of equal length.

Numbers are float64 with NaN for unknown, text is a numpy `str` array with "" for unknown, and
flags are bool. A column that is absent is unknown in every row.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

Block = dict[str, np.ndarray]


class Batch(NamedTuple):
    """A block with the stream that it belongs to, and the publisher's name for that stream."""

    kind: str
    source: str
    block: Block


def make_block(**columns: Any) -> Block:
    """A block from arrays, lists and single values; a single value fills its column."""
    arrays = {name: np.asarray(values) for name, values in columns.items()}
    rows = next((len(array) for array in arrays.values() if array.ndim), 1)
    block = {}
    for name, array in arrays.items():
        if array.dtype.kind not in "Ub":
            array = array.astype(np.float64, copy=False)
        block[name] = array if array.ndim else np.full(rows, array)
    return block


def length(block: Block) -> int:
    return len(next(iter(block.values()), ()))


def take(block: Block, rows: np.ndarray | slice) -> Block:
    """The rows that a mask, an index array or a slice picks."""
    return {name: values[rows] for name, values in block.items()}


def unknown(like: np.ndarray, rows: int) -> np.ndarray:
    """A column of unknowns of the same type as `like`."""
    return np.full(rows, np.nan) if like.dtype.kind == "f" else np.zeros(rows, like.dtype)


def numbers(block: Block, name: str) -> np.ndarray:
    """A number column that the block may lack, contiguous and writable as compiled code wants."""
    if name in block:
        return np.require(block[name], np.float64, ("C", "W"))
    return np.full(length(block), np.nan)


def texts(block: Block, name: str, default: str = "") -> np.ndarray:
    """A text column that the block may lack, with `default` where it is unknown."""
    if name not in block:
        return np.full(length(block), default)
    return np.where(block[name] == "", default, block[name]) if default else block[name]


def flags(block: Block, name: str) -> np.ndarray:
    return block[name] if name in block else np.zeros(length(block), bool)


def concatenate(blocks: Iterable[Block]) -> Block:
    """One block of all the rows, with every column that any of them has."""
    blocks = [block for block in blocks if length(block)]
    if len(blocks) == 1:
        return blocks[0]
    if blocks and all(block.keys() == blocks[0].keys() for block in blocks):
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    examples = {name: values for block in blocks for name, values in block.items()}
    return {
        name: np.concatenate([b[name] if name in b else unknown(like, length(b)) for b in blocks])
        for name, like in examples.items()
    }


def pieces(block: Block, rows: int) -> Iterator[Block]:
    total = length(block)
    for start in range(0, total, rows):
        yield block if total <= rows else take(block, slice(start, start + rows))


def groups(block: Block, labels: np.ndarray) -> Iterator[tuple[Any, Block]]:
    """Each distinct label with its rows, which keep their order."""
    if not len(labels):
        return
    if (labels == labels[0]).all():
        yield labels[0].item(), block
        return
    order = np.argsort(labels, kind="stable")
    distinct, starts = np.unique(labels[order], return_index=True)
    for label, rows in zip(distinct.tolist(), np.split(order, starts[1:]), strict=True):
        yield label, take(block, rows)


def in_time_order(block: Block) -> Block:
    return take(block, np.argsort(block["time"], kind="stable")) if block else block
