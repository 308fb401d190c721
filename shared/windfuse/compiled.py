"""The one way that a function is compiled, and the records that compiled code passes around."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one element of a structured array: its fields are attributes in compiled code


def compiled(function: Function) -> Function:
    """Compile with numba, cached on disk.

    No fastmath: NaN means unknown, and a restart must give the same winds to the bit.
    Division by zero gives an infinity, as in numpy, so one bad sample cannot raise.
    """
    return cast(Function, numba.njit(cache=True, error_model="numpy")(function))


def layout(*floats: str, **others: Any) -> np.dtype:
    """Floats by name, several to a string if wanted; then other fields by type, or by shape."""
    fields: list[tuple] = [(name, float) for names in floats for name in names.split()]
    for name, kind in others.items():
        is_shape = isinstance(kind[0] if isinstance(kind, tuple) else kind, int)
        fields.append((name, float, kind) if is_shape else (name, kind))
    return np.dtype(fields, align=True)
