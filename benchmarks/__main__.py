"""`python -m benchmarks [NAME...]` prints one table. NAME is a module here: bench_NAME.py."""

import os
import sys
from importlib import import_module
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

known = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)
print("| work | windfuse | peer | result | target | held |\n| --- | --- | --- | --- | --- | --- |")
missed = 0
for name in sys.argv[1:] or known:
    for row in import_module(f"benchmarks.bench_{name}").measure():
        verdict = "" if row.held is None else "yes" if row.held else "NO"
        missed += verdict == "NO"
        print(
            f"| {row.work} | {row.ours} | {row.peer} | {row.result} | {row.target} | {verdict} |",
            flush=True,
        )
sys.exit(1 if missed else 0)
