"""Making rows of the `wind` stream, and settling their revisions."""

from typing import Any

import numpy as np

from windfuse.messages.block import Block, flags, length, make_block, numbers, take
from windfuse.physics.wind import speed_and_direction


def wind_block(**columns: Any) -> Block:
    """Wind rows from the stream's columns; speed and direction are worked out here."""
    block = make_block(**{"w_ms": np.nan, "w_sigma_ms": np.nan, "revised": False, **columns})
    block["speed_ms"], block["direction_deg"] = speed_and_direction(block["u_ms"], block["v_ms"])
    return block


def covariance_columns(covariance: np.ndarray) -> Block:
    """The sigma and correlation columns for covariances of (u, v) or (u, v, w), one a row."""
    axes = "uvw"[: covariance.shape[1]]
    sigma = np.sqrt(np.einsum("nii->in", covariance))
    columns = {f"{axis}_sigma_ms": sigma[i] for i, axis in enumerate(axes)}
    with np.errstate(invalid="ignore", divide="ignore"):
        for i, j in ((0, 1), (0, 2), (1, 2))[: 1 if len(axes) == 2 else 3]:
            correlation = covariance[:, i, j] / (sigma[i] * sigma[j])
            columns[f"{axes[i]}{axes[j]}_correlation"] = correlation.clip(-1, 1)
    return columns


def live_rows(winds: Block) -> Block:
    return take(winds, ~flags(winds, "revised"))


def last_revisions(winds: Block) -> Block:
    """One row for each source and time, in that order, from rows in the order they were published.

    A revised row beats a live one, and a later row an earlier. One with no wind withdraws it.
    """
    if not length(winds):
        return winds
    order = np.lexsort((flags(winds, "revised"), winds["time"], winds["source"]))
    source, time = winds["source"][order], winds["time"][order]
    last = order[np.append((source[1:] != source[:-1]) | (time[1:] != time[:-1]), True)]
    return take(winds, last[np.isfinite(numbers(winds, "u_ms")[last])])
