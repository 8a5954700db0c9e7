"""The JavaScript that draws a page's charts. Building it takes seconds, so it is kept."""

import functools
import hashlib
from contextlib import suppress
from importlib.metadata import version

import platformdirs
import vl_convert

from fairco_sim import files


@functools.cache
def vega_script() -> str:
    """A copy that is damaged, or that cannot be kept, only costs the time to build it."""
    path = platformdirs.user_cache_path("fairco-sim") / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError):
        stated, _, script = path.read_bytes().partition(b"\n")
        if stated == _checksum(script):
            return script.decode()
    script = vl_convert.javascript_bundle().encode()  # type: ignore[call-arg]
    with suppress(OSError):
        files.write_all({path: [_checksum(script), b"\n", script]}, files.Guard(force=True))
    return script.decode()


def _checksum(script: bytes) -> bytes:
    return b"// " + hashlib.sha256(script).hexdigest().encode()
