"""Print the table of docs/performance.md. Name benchmarks as arguments to run only those."""

import sys
import tempfile
from pathlib import Path

import actors
import batch
import commands
import files
import fitting
import histories
import ladder
import rolling
import stages

every = {
    each.__name__: each
    for module in (actors, batch, ladder, stages, files, histories, fitting, rolling, commands)
    for each in module.BENCHMARKS
}
if unknown := set(sys.argv[1:]) - set(every):
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(every)}.")

print("| Work | Measured | Target | Detail |\n|---|---|---|---|")
all_met = True
with tempfile.TemporaryDirectory() as folder:
    for name in sys.argv[1:] or every:
        for result in every[name](Path(folder)):
            print(result, flush=True)
            all_met &= result.met
sys.exit(0 if all_met else 1)
