"""Measure everything, or only the benchmarks that are named, and check the stated figures.

To add one, put a generator of rows under `@benchmark` in any file of this folder.
"""

import importlib
import sys
import tempfile
from pathlib import Path

import stated
from harness import BENCHMARKS

for path in sorted(Path(__file__).parent.glob("*.py")):
    if path.stem != "run":
        importlib.import_module(path.stem)
if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(BENCHMARKS)}.")

print(stated.HEADING)
rows = []
with tempfile.TemporaryDirectory() as folder:
    for name in sys.argv[1:] or BENCHMARKS:
        for row in BENCHMARKS[name](Path(folder)):
            print(row, flush=True)
            rows.append(row)
sys.exit(0 if stated.holds(rows) else 1)
