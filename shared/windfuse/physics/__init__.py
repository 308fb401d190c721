"""Conventions and formulas. Each function takes single numbers or arrays.

Only `rotations` is compiled, so that services with no filter never load numba. A function here
that calls no other may be wrapped in `compiled` by the filter that needs it.
"""

from typing import Any

Values = Any  # a float or an array of them
