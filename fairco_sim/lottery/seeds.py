"""The text that a real draw takes its luck from, and how to show it beyond doubt."""

import secrets

from fairco_sim.errors import InputError, quote


def settle_text_seed(seed: str | int | None) -> str:
    if seed is None:
        return secrets.token_hex(16)
    # An empty seed is usually a shell variable that was never set.
    if type(seed) not in (str, int) or not str(seed).strip() or not _is_unicode(str(seed)):
        raise InputError(f"The seed must be some text, but got {quote(seed)}.")
    return str(seed)


def spelled_seed(seed: str) -> str:
    """As it is, unless two seeds could look the same: then in quotes, with escapes."""
    is_plain = seed.isascii() and seed.isprintable() and seed == " ".join(seed.split())
    return seed if is_plain else ascii(seed).replace("  ", " \\x20")


def seed_caution(seed: str) -> list[str]:
    """An organiser who may add a space can try many seeds that all look like the announced one."""
    if spelled_seed(seed) == seed:
        return []
    return [
        f"The seed is exactly {spelled_seed(seed)}. It has spaces or characters that may not show "
        "for what they are, and each changes the draw. Compare it with the seed that was announced."
    ]


def _is_unicode(text: str) -> bool:
    return text.encode(errors="replace").decode() == text
