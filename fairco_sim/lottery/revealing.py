"""Making the draw that a commitment promised."""

from contextlib import suppress
from pathlib import Path

from attrs import evolve

from fairco_sim import files, folders
from fairco_sim.errors import InputError
from fairco_sim.lottery import beacon, commitments
from fairco_sim.lottery.drawing import (
    Draw,
    chances_under,
    completed,
    draw_files,
    promised,
    written_table,
)
from fairco_sim.lottery.formats.hashing import seed_from
from fairco_sim.lottery.receipts import Receipt, load_receipt
from fairco_sim.lottery.rereading import read_as_stated
from fairco_sim.lottery.result_file import RESULT_NAMES, holds_only, is_result_file, kept_in
from fairco_sim.lottery.result_table import with_kept
from fairco_sim.lottery.rolling import record
from fairco_sim.lottery.rolling.live import reveal_round
from fairco_sim.lottery.rolling.results import Batch
from fairco_sim.lottery.terms import Terms
from fairco_sim.tables.source import Source, Table


def reveal(
    folder: files.StrPath,
    file: Table | None = None,
    *,
    signature: str | None = None,
    relay: str | None = None,
    force: bool = False,
) -> Draw | Batch:
    """Draw with the public number that `draw_at` named, and write the results to the folder.

    Doing it again gives the same answer.

    Args:
        folder: Where the commitment was saved, or a rolling round's folder.
        file: The applicants of a single draw. By default, the folder's `selection.csv`.
        signature: That quicknet round's signature, in hexadecimal. With it, no network is used.
        relay: Where else to fetch the signature. By default, drand's own relay.
        force: Replace a single draw's `selection.csv`, `selection.xlsx` or `receipt.json`, even if
            it holds something else. The applicants' file is never replaced.

    Returns:
        A `Draw`, or a `Batch` for a round's `add`.

    Raises:
        InputError: It is too early, the signature is wrong or cannot be fetched, or the
            applicants are not those of the commitment.
    """
    folder = Path(folder)
    folder = folder.parent if folder.name == commitments.FILE else folder
    if (folder / record.FILE).is_file():
        if file is not None:
            raise InputError(
                f"{folder} is a rolling round, which has its applicants. Give no file."
            )
        return reveal_round(folder, signature, relay)
    if not (folder / commitments.FILE).is_file():
        raise InputError(f"{folder} has no {commitments.FILE}. --draw-at writes one.")
    with folders.locked(folder):
        table = Source(folder / "selection.csv" if file is None else file)
        return _reveal_draw(folder, table, signature, relay, force)


def _reveal_draw(
    folder: Path, file: Source, signature: str | None, relay: str | None, force: bool
) -> Draw:
    commitment = commitments.load(folder / commitments.FILE)
    terms = Terms.stored(commitment["options"])
    # The commitment wrote its own account of the rows.
    source = read_as_stated(terms, file, commitment["input"])._replace(reading=None)
    if source.entries.description() != commitment["input"]:
        what = "ids, scores, groups or amounts" if terms.ruling else "ids or scores"
        raise InputError(f"{file} has other {what} than were committed. Give the original.")

    earlier = _receipt_of(commitment, folder / "receipt.json")
    if signature is None and earlier:
        signature = earlier.get("signature")
    signature = beacon.obtain_signature(commitment["beacon"], signature, relay)
    preview = chances_under(terms, source)
    if is_result_file(table := folder / "selection.csv"):
        kept = kept_in(table, written_table(preview))
        preview = evolve(preview, candidates=with_kept(preview.candidates, kept))
    drawn = completed(preview, seed_from(signature))
    proof = {"format": commitment["format"], "options": commitment["options"]}
    proof |= {"commitment": commitment, "signature": signature}
    drawn = evolve(drawn, receipt={**(drawn.receipt or {}), **proof})

    def is_own(path: Path) -> bool:
        if path.name == "receipt.json":
            return earlier is not None
        return any(holds_only(path, written_table(each)) for each in (preview, drawn))

    # The table of chances is both the default input and an earlier result, which the new one keeps.
    rewritten = [
        path
        for path in file.files
        for name in RESULT_NAMES
        if files.is_same_file(path, folder / name)
    ]
    if not all(map(is_own, rewritten)):
        raise InputError(
            f"{file} holds more than the commitment wrote, and the draw would replace it. Rename "
            f"it, and give its new name: fairco reveal {folder} FILE."
        )
    inputs = [] if rewritten else file.files
    contents = draw_files(drawn, has_workbook=(folder / "selection.xlsx").exists())
    guard = files.Guard(force, inputs, is_own, remedy="Move it, or replace it with --force.")
    files.write_all({folder / name: each for name, each in contents.items()}, guard)
    return promised(evolve(drawn, inputs=inputs), commitment)


def _receipt_of(commitment: Receipt, path: Path) -> Receipt | None:
    """The receipt of an earlier `reveal`, if that is what the file is."""
    with suppress(InputError):
        if (receipt := load_receipt(path)).get("commitment") == commitment:
            return receipt
    return None
