"""Saved state as msgpack: maps, lists, numbers, text, bytes and numpy arrays. Never pickle."""

from typing import Any

import msgpack
import numpy as np

State = dict[str, Any]

_ARRAY = 1  # msgpack extension type


def pack_state(state: State) -> bytes:
    """Tuples come back as lists."""
    return bytes(msgpack.packb(state, default=_pack_numpy))


def unpack_state(data: bytes) -> State:
    return dict(msgpack.unpackb(data, ext_hook=_unpack_array, strict_map_key=False))


def _pack_numpy(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        layout = np.lib.format.dtype_to_descr(value.dtype)
        return msgpack.ExtType(_ARRAY, msgpack.packb([layout, value.shape, value.tobytes()]))
    raise TypeError(f"a {type(value).__name__} cannot be saved")


def _unpack_array(_code: int, data: bytes) -> np.ndarray:
    layout, shape, values = msgpack.unpackb(data)
    if not isinstance(layout, str):
        layout = [tuple(field) for field in layout]
    dtype = np.lib.format.descr_to_dtype(layout)
    return np.frombuffer(values, dtype).reshape(shape).copy()
