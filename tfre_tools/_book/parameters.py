"""A chapter's parameters, read from its tagged cell, and the checks of a user's values.

Each line of that cell is ``name: type = default  # Meaning; limits.`` The limits are any of
"at least X", "at most X", "above X", "below X" and "one of A, B".
"""

import ast
import math
import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import yaml
from nbformat import NotebookNode

from tfre_core._support.suggest import nearest
from tfre_tools._support.errors import UsageError
from tfre_tools.notebook import parsed

_BOUNDS = {
    "at least": operator.ge,
    "at most": operator.le,
    "above": operator.gt,
    "below": operator.lt,
}
_KINDS = {"int": "a whole number", "float": "a number", "str": "text", "dict": "a mapping"}
_TYPES = {"int": int, "float": float, "str": str}
_BOUND = re.compile(rf"({'|'.join(_BOUNDS)}) (-?\d[\d.]*)")


@dataclass(frozen=True)
class Parameter:
    """One line of the cell."""

    name: str
    kind: str
    default: Any
    meaning: str

    def accept(self, value: Any) -> Any:
        """Return the value in its type. Text, as from a command line, is converted."""
        if item := re.fullmatch(r"list\[(\w+)\]", self.kind):
            return self._list(item[1], value)
        if self.kind == "dict":
            return self._mapping(value)
        return self._one(self.kind, value)

    def _list(self, kind: str, value: Any) -> list[Any]:
        if isinstance(value, str):
            bracketed = value.lstrip().startswith("[")
            value = self._load(value if bracketed else f"[{value}]")
        if not isinstance(value, list):
            value = [value]
        if not value and self.default:
            raise self._refusal("a list with at least one entry", value)
        return [self._one(kind, item) for item in value]

    def _mapping(self, value: Any) -> dict[str, Any]:
        mapping = self._load(value) if isinstance(value, str) else value
        if not isinstance(mapping, dict):
            raise self._refusal("a mapping, such as {decimal: ','}", value)
        return {str(key): self._plain(entry) for key, entry in parsed(mapping).items()}

    def _plain(self, value: Any, nested: bool = False) -> Any:
        if isinstance(value, list) and not nested:
            return [self._plain(item, nested=True) for item in value]
        if isinstance(value, list | dict):
            raise self._refusal("a mapping to plain values or lists of them", "a deeper one")
        return value if value is None or isinstance(value, int) else str(value)

    def _load(self, text: str) -> Any:
        try:
            return yaml.safe_load(text)
        except (yaml.YAMLError, ValueError, RecursionError):
            raise self._refusal(f"written like {self.default!r}", text) from None

    def _one(self, kind: str, given: Any) -> Any:
        if isinstance(given, bool) or not isinstance(given, str | int | float):
            shown = type(given).__name__ if isinstance(given, list | dict) else given
            raise self._refusal(_KINDS[kind], shown)
        try:
            value: Any = _TYPES[kind](str(given))
        except ValueError:
            raise self._refusal(_KINDS[kind], given) from None
        if kind == "float" and not math.isfinite(value):
            raise self._refusal("a finite number", given)
        self._check_limits(value, given)
        return value

    def _check_limits(self, value: Any, given: Any) -> None:
        limits = self.meaning.rpartition(";")[2].strip(" .")
        if limits.startswith("one of "):
            choices = limits.removeprefix("one of ").split(", ")
            if value not in choices:
                raise self._refusal(limits, given)
        for word, bound in _BOUND.findall(limits):
            if not _BOUNDS[word](value, float(bound)):
                raise self._refusal(limits.replace(",", " and"), given)

    def _refusal(self, wanted: str, given: Any) -> UsageError:
        return UsageError(f"{self.name} must be {wanted}; got {given!r}.")


def declared(notebook: NotebookNode) -> dict[str, Parameter]:
    """Return a notebook's parameters by name."""
    found = {}
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            lines = cell.source.splitlines()
            for node in ast.parse(cell.source).body:
                if isinstance(node, ast.AnnAssign) and node.value:
                    name = ast.unparse(node.target)
                    kind = ast.unparse(node.annotation)
                    meaning = lines[(node.end_lineno or 0) - 1].partition("  # ")[2]
                    found[name] = Parameter(name, kind, ast.literal_eval(node.value), meaning)
    return found


def accept(chapter: str, known: dict[str, Parameter], given: Mapping[Any, Any]) -> dict[str, Any]:
    """Return the given values in their types, or refuse the first that is wrong."""
    for name in given:
        if name not in known:
            raise UsageError(f"{chapter} has no parameter {name!r}. {nearest(str(name), known)}")
    return {name: known[name].accept(value) for name, value in given.items()}
