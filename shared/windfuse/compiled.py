"""The one way that a function is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile with numba, cached on disk.

    No fastmath: NaN means unknown, and a restart must give the same winds to the bit.
    Division by zero gives an infinity, as in numpy, so one bad sample cannot raise.
    """
    return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
