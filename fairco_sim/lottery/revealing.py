"""Making the draw that a commitment promised."""

from contextlib import suppress
from pathlib import Path

from attrs import evolve

from fairco_sim import files, folders
from fairco_sim.errors import InputError
from fairco_sim.lottery import beacon, commitments
from fairco_sim.lottery.formats.hashing import seed_from
from fairco_sim.lottery.private.key import Key, organisers_folder
from fairco_sim.lottery.private.published import held_by, page_of
from fairco_sim.lottery.receipts import Receipt, is_private, load_receipt
from fairco_sim.lottery.rereading import as_stated, published_input, read_as_stated
from fairco_sim.lottery.result import (
    Draw,
    chances_under,
    completed,
    draw_files,
    promised,
    with_key,
    written_table,
)
from fairco_sim.lottery.result_file import RESULT_NAMES, holds_only, is_result_file, kept_in
from fairco_sim.lottery.result_table import with_kept
from fairco_sim.lottery.rolling import record
from fairco_sim.lottery.rolling.live import reveal_round
from fairco_sim.lottery.rolling.results import Batch
from fairco_sim.lottery.terms import Terms
from fairco_sim.tables.source import Source, Table

_STAY = (folders.KEY, folders.CODES, commitments.FILE, f"{folders.PUBLIC}/{commitments.FILE}")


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
        file: The applicants of a single draw. By default, the folder's `selection.csv`. Anyone can
            reveal a private draw from its `commitment.json` alone, by entry.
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
    folder = folder_of(Path(folder))
    if (folder / record.FILE).is_file():
        if file is not None:
            raise InputError(
                f"{folder} is a rolling round, which has its applicants. Give no file."
            )
        return reveal_round(folder, signature, relay)
    if not (folder / commitments.FILE).is_file():
        raise InputError(f"{folder} has no {commitments.FILE}. --draw-at writes one.")
    with folders.locked(folder):
        return _reveal_draw(folder, file, signature, relay, force)


def folder_of(given: Path) -> Path:
    """Where the result goes. That is never an organiser's own `public`."""
    return organisers_folder(given.parent if given.name == commitments.FILE else given)


def _reveal_draw(
    folder: Path, given: Table | None, signature: str | None, relay: str | None, force: bool
) -> Draw:
    commitment = commitments.load(folder / commitments.FILE)
    file = Source(folder / "selection.csv" if given is None else given)
    key = _key_of(folder, commitment, given is not None) if is_private(commitment) else None
    terms = Terms.stored(key.options if key else commitment["options"])
    if is_private(commitment):
        source = published_input(terms, commitment, key)  # which shows that the key has everyone
    if not is_private(commitment) or (
        key and (given is not None or (folder / "selection.csv").exists())
    ):
        # The commitment wrote its own account of the rows.
        source = read_as_stated(terms, file, commitment["input"], key)._replace(reading=None)
    if as_stated(source.entries, key) != commitment["input"]:
        what = "ids, scores, groups or amounts" if terms.ruling else "ids or scores"
        raise InputError(f"{file} has other {what} than were committed. Give the original.")

    earlier = _receipt_of(commitment, folder / "receipt.json")
    if signature is None and earlier:
        signature = earlier.get("signature")
    signature = beacon.obtain_signature(commitment["beacon"], signature, relay)
    preview, kept = chances_under(terms, source), {}
    if is_result_file(table := folder / "selection.csv"):
        kept = kept_in(table, written_table(preview))
        preview = evolve(preview, candidates=with_kept(preview.candidates, kept))
    drawn = completed(with_key(preview, key, kept) if key else preview, seed_from(signature))
    proof = {"format": commitment["format"], "options": commitment["options"]}
    proof |= {"commitment": commitment, "signature": signature}
    receipt = {name: part for name, part in (drawn.receipt or {}).items() if name != "entries"}
    drawn = promised(evolve(drawn, receipt=receipt | proof), commitment)
    drawn.summary["notes"] += key.doubts_about_the_list(folder) if key else []

    def is_own(path: Path) -> bool:
        if path.name == "receipt.json":
            return _receipt_of(commitment, path) is not None
        if path.name == folders.PAGE:
            return _shows(path, commitment)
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
    # None of those has changed, and the office may have added to the codes.
    contents = {
        n: each for n, each in contents.items() if n not in _STAY or not (folder / n).exists()
    }
    if is_private(commitment) and not key:
        contents[folders.PAGE] = page_of(drawn.receipt or {})
    guard = files.Guard(force, inputs, is_own, remedy="Move it, or replace it with --force.")
    files.write_all({folder / name: each for name, each in contents.items()}, guard)
    return evolve(drawn, inputs=inputs)


def _key_of(folder: Path, commitment: Receipt, has_a_file: bool) -> Key | None:
    """With none, as for anyone who has only what was published, it is drawn by entry."""
    key = Key.load(folder, commitment["options"]) or Key.recovered(folder, commitment["options"])
    if key.codes:
        return key
    is_by_id = (folder / "selection.csv").exists() and not (folder / "receipt.json").exists()
    if has_a_file or is_by_id:
        raise InputError(
            f"{folder} has neither {folders.KEY} nor {folders.CODES}, which say whose each entry "
            f"is. Restore either. Failing that, copy {commitments.FILE} to an empty folder and "
            "reveal it there: each applicant can still find their own result, with their code."
        )
    return None


def _shows(page: Path, commitment: Receipt) -> bool:
    with suppress(InputError):
        return commitment in (held := held_by(page), held.get("commitment"))
    return False


def _receipt_of(commitment: Receipt, path: Path) -> Receipt | None:
    """The receipt of an earlier `reveal`, if that is what the file is."""
    with suppress(InputError):
        if (receipt := load_receipt(path)).get("commitment") == commitment:
            return receipt
    return None
