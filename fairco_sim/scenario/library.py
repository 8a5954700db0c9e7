"""Finding a scenario: a file, a bundled example, or data from Python."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairco_sim import files
from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.scenario.building import build_scenario
from fairco_sim.scenario.document import Document
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.yaml_reader import read_document
from fairco_sim.selection.catalogue import RECOMMENDED

Source = Scenario | str | os.PathLike[str] | Mapping[str, Any]

# A wheel has the examples inside the package, and a checkout has them beside it.
_PACKAGE = Path(__file__).parents[1]
_EXAMPLES = (_PACKAGE if (_PACKAGE / "scenarios").is_dir() else _PACKAGE.parent) / "scenarios"

_STARTER_POLICY = f"""policy:
  kind: {RECOMMENDED:<14} # `fairco policies` lists the others
  width: 0.2           # scores this far apart can go from no chance to certain
  expect: 20%          # how far off your number of applicants may be. It allows early offers."""


def bundled_scenarios() -> list[str]:
    """List the examples that come with the package.

    Returns:
        Their names, which will do wherever a scenario is asked for.
    """
    return sorted(path.stem for path in _EXAMPLES.glob("*.yaml"))


def load_scenario(source: Source, settings: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario.

    Args:
        source: The path of a YAML file, a bundled name, a mapping or a `Scenario`.
        settings: Keys to change first, such as `{"policy.epsilon": 0.05}`.

    Returns:
        A `Scenario`, which cannot be changed.

    Raises:
        InputError: It cannot be read, or a key or value is invalid. The message names the line.
    """
    if isinstance(source, Scenario):
        return source.with_settings(settings) if settings else source
    document = Document(source) if isinstance(source, Mapping) else read_document(_find(source))
    return build_scenario(document.with_settings(settings or {}), {})


def init_scenario(
    name: str = "scenario", folder: str | os.PathLike[str] = ".", *, force: bool = False
) -> Path:
    """Write a commented scenario to start from.

    Args:
        name: The file's name. A bundled scenario of that name is copied, and otherwise a starter.
        folder: Where to write it.
        force: Replace a file that is there.

    Returns:
        The path of the new YAML file.

    Raises:
        InputError: The name cannot be a file's, or the file exists.
    """
    name = re.sub(r"\.ya?ml$", "", name)
    if not re.fullmatch(r"\w[\w .-]{0,99}", name):
        raise InputError(f"{quote(name)} cannot name a file. Use letters, digits and dashes.")
    if name in bundled_scenarios():
        texts = {path.name: path.read_text("utf-8") for path in _EXAMPLES.glob(f"{name}.*")}
    else:
        starter = (_EXAMPLES / "admissions.yaml").read_text("utf-8")
        starter = re.sub(r"(?m)^policy: .*", _STARTER_POLICY, starter)
        texts = {f"{name}.yaml": re.sub(r"(?m)^name: .*", f'name: "{name}"', starter)}
    contents = {Path(folder, file): text for file, text in texts.items()}
    files.write_all(contents, files.Guard(force))
    return Path(folder, f"{name}.yaml")


def _find(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a scenario's path or name, but got {quote(source)}.")
    path = Path(source)
    if str(source) in bundled_scenarios() and not path.is_file():
        return _EXAMPLES / f"{source}.yaml"
    if not os.path.lexists(path):
        nearby = [str(file) for file in Path().glob("*.y*ml")]
        advice = suggest(source, [*bundled_scenarios(), *nearby])
        raise InputError(f"{source}: there is no such file or bundled scenario. {advice}")
    return path
