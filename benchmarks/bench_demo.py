"""The whole demo at rest."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import psutil

from benchmarks.measuring import Row
from tests.rig import Rig, listening, wait_for

_SETTLE_S = 40.0
_WATCHED_S = 40.0


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, closing(Rig(Path(folder), quiet=True)) as rig:
        began = time.monotonic()
        demo = psutil.Process(rig.start("demo", "--port", 0, "--broker-port", rig.port).pid)
        wait_for(lambda: listening(rig.port))
        watcher = rig.watch()
        wait_for(lambda: watcher.payloads("wind"))
        first_s = time.monotonic() - began
        watcher.close()
        time.sleep(_SETTLE_S)
        processes = [demo, *demo.children(recursive=True)]

        def cpu_s() -> float:
            return sum(sum(process.cpu_times()[:2]) for process in processes)

        before_s = cpu_s()
        time.sleep(_WATCHED_S)
        percent = (cpu_s() - before_s) / _WATCHED_S * 100
        memory_mb = sum(process.memory_full_info().pss for process in processes) / 1e6
        demo.terminate()
        demo.wait()
    ours = f"{len(processes)} processes"
    yield Row(
        "the demo: memory (PSS)", ours, "", f"{memory_mb:.0f} MB", "< 1,200 MB", memory_mb < 1200
    )
    yield Row("the demo: CPU at rest", ours, "", f"{percent:.0f}% of a core", "< 20%", percent < 20)
    yield Row("the demo: first wind", ours, "", f"{first_s:.1f} s", "≤ 10 s", first_s <= 10)
