"""Few straight segments that keep some samples within a bound."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import mul
from typing import NamedTuple

from windfuse.link.channels import Grid, Segment, wrapped_deg


class Point(NamedTuple):
    """One channel of one sample."""

    time_ms: int
    start_ms: int  # where a segment that begins with it starts: after the sample before
    values: Sequence[float]  # none if unknown
    rates: Sequence[float]
    frozen: bool = False
    lead: float = 0.0  # of the sample over its filter


def fit(grid: Grid, bound: float, points: Sequence[Point]) -> tuple[Segment, ...]:
    """The last segment predicts onward, and reaches back as far as it can; the rest are fitted."""
    last = points[-1]
    # A value that is running away from its filter goes on a little: aim ahead of it.
    aim = [value + min(max(last.lead, -bound), bound) / 2 for value in last.values]

    def onward(count: int) -> Segment:
        return grid.line(points[-count].start_ms, last.time_ms, aim, last.rates)

    count, tail = _longest(grid, bound, points[::-1], onward)
    segments, rest = [], points[:-count]
    while rest:
        count, segment = _longest(grid, bound, rest, partial(_least_squares, grid, rest))
        segments.append(segment._replace(frozen=any(point.frozen for point in rest[:count])))
        rest = rest[count:]
    return (*segments, tail._replace(frozen=last.frozen))


def _longest(
    grid: Grid, bound: float, points: Sequence[Point], line_for: Callable[[int], Segment]
) -> tuple[int, Segment]:
    """How many of the first points one segment holds, by doubling and then halving."""
    first = points[0]
    alike = next((i for i, p in enumerate(points) if bool(p.values) != bool(first.values)), None)
    points = points[:alike]
    if not first.values:
        return len(points), Segment(min(first.start_ms, points[-1].start_ms))
    # A level line is within half a step of its one point, whatever came before or after.
    best = grid.line(first.start_ms, first.time_ms, first.values, [0.0] * len(first.values))
    held, failed = 0, len(points) + 1
    while failed - held > 1:
        count = min(2 * held + 1, (held + failed) // 2)
        segment = line_for(count)
        if grid.possible(segment) and all(
            grid.error(segment, point.time_ms, point.values) <= bound for point in points[:count]
        ):
            held, best = count, segment
        else:
            failed = count
    return max(held, 1), best


def _least_squares(grid: Grid, points: Sequence[Point], count: int) -> Segment:
    """Its slope is by least squares, and it runs midway between the worst misses."""
    first, points = points[0], points[:count]
    times_s = [(point.time_ms - first.time_ms) / 1000 for point in points]
    middle_s = sum(times_s) / count
    offsets_s = [time_s - middle_s for time_s in times_s]
    spread = sum(offset_s**2 for offset_s in offsets_s)
    values, rates = [], []
    for i, origin in enumerate(first.values):
        moves = [point.values[i] - origin for point in points]
        if grid.axes[i].name == "longitude":
            moves = [wrapped_deg(move) for move in moves]
        rate = sum(map(mul, offsets_s, moves)) / spread if spread else first.rates[i]
        misses = [move - rate * offset_s for move, offset_s in zip(moves, offsets_s, strict=True)]
        values.append(origin + (min(misses) + max(misses)) / 2)
        rates.append(rate)
    return grid.line(first.start_ms, first.time_ms + 1000 * middle_s, values, rates)
