"""Making the draw that a commitment promised."""

from pathlib import Path

from attrs import evolve

from fairco_sim import files, folders
from fairco_sim.errors import InputError
from fairco_sim.lottery import beacon, commitments
from fairco_sim.lottery.drawing import Draw, chances_under, completed, draw_files, promised
from fairco_sim.lottery.formats.hashing import seed_from
from fairco_sim.lottery.receipts import load_json, load_receipt
from fairco_sim.lottery.rolling import record
from fairco_sim.lottery.rolling.live import reveal_round
from fairco_sim.lottery.rolling.results import Batch
from fairco_sim.lottery.terms import Terms
from fairco_sim.lottery.verifying import read_as_stated


def reveal(
    folder: files.StrPath,
    file: files.StrPath | None = None,
    *,
    signature: str | None = None,
    relay: str | None = None,
) -> Draw | Batch:
    """Draw with the public number that `draw_at` named, and write the results to the folder.

    Doing it again gives the same answer.

    Args:
        folder: Where the commitment was saved, or a rolling round's folder.
        file: The applicants of a single draw. By default, the folder's `selection.csv`.
        signature: That quicknet round's signature, in hexadecimal. With it, no network is used.
        relay: Where else to fetch the signature. By default, drand's own relay.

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
        result = _draw(folder, Path(file or folder / "selection.csv"), signature, relay)
        has_workbook = (folder / "selection.xlsx").exists()
        folders.publish(folder, draw_files(result, has_workbook))
    return result


def _draw(folder: Path, file: Path, signature: str | None, relay: str | None) -> Draw:
    try:
        commitment = load_json(folder / commitments.FILE)
        commitments.require_sound(commitment)
    except InputError as error:
        raise InputError(f"{folder / commitments.FILE}: {error}") from None
    terms = Terms.of(commitment["options"])
    source = read_as_stated(terms, file, commitment["input"].get("sha256"))
    if source.entries.description() != commitment["input"]:
        raise InputError(f"{file} has other ids or scores than were committed. Give the original.")

    if signature is None and (folder / "receipt.json").is_file():
        signature = load_receipt(folder / "receipt.json").get("signature")
    signature = beacon.obtain_signature(commitment["beacon"], signature, relay)
    drawn = completed(chances_under(terms, source), terms, source.entries, seed_from(signature))
    proof = {"format": commitments.FORMAT, "options": commitment["options"]}
    proof |= {"commitment": commitment, "signature": signature}
    return promised(evolve(drawn, receipt={**(drawn.receipt or {}), **proof}), commitment)
