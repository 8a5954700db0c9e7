"""A real draw and its verification, in words and tables."""

import polars as pl

from fairco_sim.errors import count_of
from fairco_sim.lottery.drawing import Draw
from fairco_sim.lottery.verifying import Verification
from fairco_sim.report.digest import Digest, Headline, Table
from fairco_sim.report.round_text import gap_meaning
from fairco_sim.wording import NOTHING, figure, percent

_MOST_ROWS = 2000

CAVEAT = (
    "A receipt shows that the cohort follows from this input and this seed. It cannot show that "
    "the seed was not chosen after trying several: for that, announce the seed's source in advance."
)


def draw_digest(draw: Draw) -> Digest:
    summary, people = draw.summary, draw.candidates.sort("score", "id", descending=[True, False])
    headlines = [
        Headline("Linear utility", figure(summary["linear_utility"]), "the expected total score"),
        Headline("Plain top-k would score", figure(summary["top_k_utility"])),
        Headline("Ratio utility", figure(summary["ratio_utility"]), "the least chance ÷ score"),
        Headline(
            "Fairness gap",
            figure(summary["fairness_gap"]),
            gap_meaning({"kind": summary["policy"], **summary["options"]}),
        ),
    ]
    if summary["top_k_utility"] is None:  # a plain lottery among names
        headlines = []
    elif draw.receipt is not None:
        headlines.insert(0, Headline("This cohort scores", figure(summary["cohort_score"])))
    seats = f"{count_of(summary['seats'], 'seat')}, {count_of(summary['candidates'], 'candidate')}"
    if draw.receipt is None:
        return Digest(
            title="Dry run",
            subtitle=f"{summary['policy']} · {seats}",
            findings=["Nothing was drawn. These are the chances that a draw would give."],
            warnings=summary["notes"],
            paper_figures=headlines,
            tables=[_people("Chances", people)],
        )
    tables = [_people("The cohort", people.filter("selected"))]
    if summary["waitlist"]:
        tables.append(
            _people("The waitlist, in order", people.drop_nulls("waitlist").sort("waitlist"))
        )
    return Digest(
        title="Draw",
        subtitle=f"{summary['policy']} · {seats} · seed {summary['seed']}",
        findings=[CAVEAT],
        warnings=summary["notes"],
        paper_figures=headlines,
        tables=tables,
    )


def verification_digest(verification: Verification) -> Digest:
    receipt = verification.receipt
    confirmed = f"Drawing again gives the same cohort of {len(receipt['cohort']):,}."
    options = ", ".join(
        f"{name} {value}" for name, value in receipt["options"].items() if value is not None
    )
    return Digest(
        title="Verified" if verification.passed else "NOT verified",
        subtitle=f"seed {receipt['seed']}",
        findings=[*(verification.differences or [confirmed, CAVEAT]), f"Options: {options}."],
        warnings=verification.notes,
    )


def _people(title: str, people: pl.DataFrame) -> Table:
    rows = [
        [
            row["id"],
            NOTHING if row["score"] is None else f"{row['score']:.4f}",
            percent(row["probability"]),
        ]
        for row in people.head(_MOST_ROWS).iter_rows(named=True)
    ]
    more = len(people) - len(rows)
    note = f"And {more:,} more, in selection.csv or with --json." if more else ""
    return Table(title, ["Id", "Score", "Chance"], rows, note)
