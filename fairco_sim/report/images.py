"""Charts as PNG and SVG files."""

import re
from pathlib import Path
from typing import Any

import vl_convert

from fairco_sim import files
from fairco_sim.report.page import Result, charts
from fairco_sim.report.terminal import spelled_out

_SCALE = 2
_DRAWN_BY_VEGA = re.compile(r'<svg xmlns="http://www.w3.org/2000/svg" [^>]*class="marks"')


def save_charts(result: Result, folder: files.StrPath) -> list[Path]:
    """Write each of a result's charts as NAME.png and NAME.svg.

    Args:
        result: A `Run`, a `History`, a mapping of names to those, or a `Draw`, `Sweep` or `Audit`.
        folder: Where to write. Images of the same names are replaced.

    Returns:
        The paths of the images.

    Raises:
        InputError: `result` is none of those.
    """
    images = images_of(result, Path(folder))
    files.write_all(images, files.Guard(force=True))
    return list(images)


def images_of(result: Result, folder: Path) -> dict[Path, files.Content]:
    images: dict[Path, files.Content] = {}
    for name, chart in charts(result).items():
        svg = vl_convert.vegalite_to_svg(_printable(chart.to_dict(validate=False)))
        images[folder / f"{name}.png"] = vl_convert.svg_to_png(svg, scale=_SCALE)
        images[folder / f"{name}.svg"] = svg
    return images


def is_chart(path: Path) -> bool:
    """Each of a pair vouches for the other: if either was edited, they no longer match."""
    try:
        svg, png = path.with_suffix(".svg").read_bytes().decode(), path.with_suffix(".png")
        is_ours = _DRAWN_BY_VEGA.match(svg) is not None
        return is_ours and vl_convert.svg_to_png(svg, scale=_SCALE) == png.read_bytes()
    except (OSError, ValueError):
        return False


def _printable(spec: Any) -> Any:
    """An id or a group may hold characters that XML cannot."""
    if isinstance(spec, dict):
        return {_printable(key): _printable(value) for key, value in spec.items()}
    if isinstance(spec, list | tuple):
        return [_printable(each) for each in spec]
    return spelled_out(spec) if isinstance(spec, str) else spec
