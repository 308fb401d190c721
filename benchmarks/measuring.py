"""What every benchmark shares."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

WINDFUSE = [sys.executable, "-m", "windfuse_services"]


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    peer: str  # its name and its figure
    result: str  # the ratio or figure that the target speaks of
    target: str
    held: bool | None  # None where there is no target


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of some runs, after one that loads the compiled code."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


# A child's peak memory starts from its parent's, so a small process stands between.
_PARENT = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - began, peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def whole_process(*command: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of one command."""
    parent = [sys.executable, "-S", "-c", _PARENT, *map(str, command)]
    elapsed_s, peak_mb = subprocess.check_output(parent).split()
    return float(elapsed_s), float(peak_mb)
