"""The stated figures. Each is a row of a table, in the users' page or else in `figures.md`.

To state those of a new run:

    make bench | tee bench.txt
    python benchmarks/stated.py bench.txt
"""

import re
import sys
from pathlib import Path

PAGES = [Path(__file__).parents[1] / "docs/performance.md", Path(__file__).with_name("figures.md")]
HEADING = "| Work | Takes | Set beside | Ours is |\n|---|---|---|---|"
MARGIN = 1.5  # times the stated figure. On a quiet machine, ratios vary by up to a fifth.

_FIGURE = re.compile(r"([\d,.]+) (times as long|times quicker|MB)[ |]*$")


def timed(work, seconds, peer, theirs):
    """A row whose figure is a ratio, since the times themselves vary twofold."""
    ratio = seconds / theirs
    verdict = "times quicker" if ratio < 1 else "times as long"
    times = _rounded(max(ratio, 1 / ratio), digits=2)
    return f"| {work} | {_span(seconds)} | {peer}: {_span(theirs)} | {times} {verdict} |"


def sized(work, megabytes):
    return f"| {work} | {_rounded(megabytes, digits=3)} MB | | |"


def holds(rows):
    """Whether none of these is clearly worse than stated. It says which are, and which are new."""
    known = _by_work(line for page in PAGES for line in page.read_text("utf-8").splitlines())
    slower = False
    for work, row in _by_work(rows).items():
        if work not in known:
            print(f"Not stated yet: {work}.")
        elif (excess := _figure(row) / _figure(known[work])) > MARGIN:
            print(f"Clearly worse than stated, at {excess:.1f} times its figure: {work}.")
            slower = True
    return not slower


def restate(rows):
    """Each replaces the row for the same work. New ones go at the end of the last page."""
    new = _by_work(rows)
    for page in PAGES:
        lines = [new.pop(_work(line), line) for line in page.read_text("utf-8").splitlines()]
        lines += new.values() if page == PAGES[-1] else []
        page.write_text("".join(f"{line}\n" for line in lines), "utf-8")


def _by_work(lines):
    return {work: line for line in lines if (work := _work(line))}


def _work(line):
    return line.split("|")[1].strip() if line.startswith("|") and _FIGURE.search(line) else None


def _figure(row):
    """More is worse."""
    number, unit = _FIGURE.search(row).groups()
    return float(number.replace(",", "")) ** (-1 if unit == "times quicker" else 1)


def _span(seconds):
    size, unit = next(each for each in ((1, "s"), (1e-3, "ms"), (0, "µs")) if seconds >= each[0])
    return f"{_rounded(seconds / (size or 1e-6), digits=2)} {unit}"


def _rounded(number, digits):
    number = float(f"{number:.{digits}g}")
    return f"{number:,.0f}" if number >= 10 else f"{number:.{digits - 1}f}"


if __name__ == "__main__":
    restate(Path(sys.argv[1]).read_text("utf-8").splitlines())
