"""Latency against load, as one SVG file."""

import math
from collections.abc import Callable, Sequence

from windfuse_services.load.verdict import Step

_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 620, 50, 340
_SERIES = (
    ("max_ms", "max", "#999", "2 3"),
    ("p99_ms", "p99", "#c2410c", "7 3"),
    ("p50_ms", "p50", "#1d4ed8", "none"),
)


def plot(steps: Sequence[Step], limit_ms: float) -> str:
    steps = [step for step in steps if step.p50_ms and step.samples_per_s]
    loads, x = _axis([step.samples_per_s for step in steps] or [1], _LEFT, _RIGHT)
    latencies = [getattr(step, key) for step in steps for key, *_ in _SERIES]
    decades, y = _axis([*latencies, limit_ms], _BOTTOM, _TOP)
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 680 400" font-family="sans-serif" '
        'font-size="12"><rect width="680" height="400" fill="white"/>',
        _text(
            _LEFT, 28, "Latency from publish to wind, in ms. A hollow point was not held.", "start"
        ),
        _text((_LEFT + _RIGHT) / 2, 385, "samples a second", "middle"),
        _text(_RIGHT + 6, y(limit_ms) + 4, "limit", "start"),
    ]
    for load in loads:
        parts += [
            _line([(x(load), _TOP), (x(load), _BOTTOM)], "#e5e5e5"),
            _text(x(load), 358, f"{load:,.10g}", "middle"),
        ]
    for ms in decades:
        parts += [
            _line([(_LEFT, y(ms)), (_RIGHT, y(ms))], "#e5e5e5"),
            _text(_LEFT - 8, y(ms) + 4, f"{ms:,.10g}", "end"),
        ]
    parts.append(_line([(_LEFT, y(limit_ms)), (_RIGHT, y(limit_ms))], "black"))
    for row, (key, label, colour, dashes) in enumerate(_SERIES):
        points = [(x(step.samples_per_s), y(getattr(step, key))) for step in steps]
        legend_x = 480 + 60 * row
        parts += [
            _line(points, colour, dashes),
            _line([(legend_x, 24), (legend_x + 20, 24)], colour, dashes),
        ]
        parts.append(_text(legend_x + 24, 28, label, "start"))
        for (at_x, at_y), step in zip(points, steps, strict=True):
            fill = colour if step.held else "white"
            parts.append(
                f'<circle cx="{at_x:.1f}" cy="{at_y:.1f}" r="4" fill="{fill}" stroke="{colour}"/>'
            )
    return "\n".join([*parts, "</svg>\n"])


def _axis(
    values: list[float], start: float, end: float
) -> tuple[list[float], Callable[[float], float]]:
    low, high = math.floor(math.log10(min(values))), math.floor(math.log10(max(values))) + 1
    ticks = [10.0**power for power in range(low, high + 1)]
    return ticks, lambda value: start + (end - start) * (math.log10(value) - low) / (high - low)


def _line(points: list[tuple[float, float]], colour: str, dashes: str = "none") -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-dasharray="{dashes}"/>'


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{text}</text>'
