"""How a result shows itself in a notebook."""

from html import escape
from typing import Any


class ShowsSummary:
    """For a class with a `summary`: its sentences, and then a table of its figures."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        summary: dict[str, Any] = self.summary  # type: ignore[attr-defined]
        sentences = [*summary.get("findings", ()), *summary.get("notes", ())]
        rows = [
            f"<tr><th>{escape(name)}</th><td>{escape(_spell(value))}</td></tr>"
            for name, value in summary.items()
            if name not in ("schema", "scenario") and _is_figure(value)
        ]
        paragraphs = [f"<p>{escape(sentence)}</p>" for sentence in sentences]
        return f"<b>{type(self).__name__}</b>{''.join(paragraphs)}<table>{''.join(rows)}</table>"


def _is_figure(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(_is_figure, value.values()))
    return isinstance(value, str | int | float)


def _spell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_spell(each)}" for key, each in value.items() if _is_figure(each))
    return f"{value:.4g}" if isinstance(value, float) else str(value)
