"""A model as plain JSON. Users keep these files, so every later version must read format 1."""

import hashlib
import json
from os import PathLike
from pathlib import Path
from typing import Any

from tfre_core.inference._margin import Margin
from tfre_tools._models.model import LEVEL, LINKS, Model
from tfre_tools._models.ranges import Feature
from tfre_tools.tables._new_rows import Layout
from tfre_tools.tables._numbers import Known

_KEY = "tfre_model"
_FORMAT = 1
_PARTS = (
    "method", "response", "link", "classes", "intercept", "features", "columns", "fill",
    "reading", "intervals", "no_intervals", "origin",
)  # fmt: skip
_OPENING = 4096  # bytes, in which a model's file has its key


def as_json(model: Model) -> str:
    """Return the text of the model's file."""
    layout = model._layout
    margin = model._margin
    content = {
        "method": model.method,
        "response": model.response,
        "link": model.link,
        "classes": model.classes,
        "intercept": model.intercept,
        "features": [{"name": name, **own._asdict()} for name, own in model.features.items()],
        "columns": [_describe(name, layout) for name in layout.levels],
        "fill": layout.fill,
        "reading": {
            "decimal": layout.decimal,
            "separator": layout.separator,
            "missing_codes": layout.missing_codes,
            "below_limit": layout.below_limit,
            "identifier": layout.identifier,
        },
        "intervals": None if margin is None else {"level": LEVEL, **margin._asdict()},
        "no_intervals": model._why_no_margin,
        "origin": model.origin,
    }
    whole = {_KEY: _FORMAT, **content, "checksum": _checksum(content)}
    return json.dumps(whole, indent=2, allow_nan=False) + "\n"


def _describe(name: str, layout: Layout) -> dict[str, Any]:
    if layout.levels[name] is None:
        return {"name": name, **layout.known[name]._asdict()}
    return {"name": name, "levels": layout.levels[name]}


def _checksum(content: dict[str, Any]) -> str:
    """Hash the values and not their spelling, which an editor may change: 1 is 1.0."""
    values = json.loads(json.dumps({part: content[part] for part in _PARTS}), parse_int=float)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def load_model(path: str | PathLike[str]) -> Model:
    """Open a model that ``tfre fit --save`` wrote. The file holds no code, and none is run.

    Raises
    ------
    ValueError
        If the file is missing, is no model, is damaged, or has a later format than this version's.
    """
    try:
        return _build(_checked(_parse(Path(path).expanduser())))
    except OSError as error:
        raise ValueError(f"Cannot load the model {path}. {error.strerror}.") from None
    except ValueError as error:
        raise ValueError(f"Cannot load the model {path}. {error}") from None


def _parse(path: Path) -> dict[str, Any]:
    raw = path.read_bytes()
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError) as error:
        if _KEY.encode() in raw[:_OPENING] or not raw.strip():
            raise ValueError(f"It is damaged or cut short ({error}).") from None
        content = None
    if not isinstance(content, dict) or _KEY not in content:
        raise ValueError("It is not a saved model. `tfre fit --save MODEL.json` makes one.")
    return content


def _checked(content: dict[str, Any]) -> dict[str, Any]:
    found = content[_KEY]
    if type(found) is int and found > _FORMAT:
        raise ValueError(
            f"It has format version {found}, from a later release, and this one reads version "
            f"{_FORMAT}. Upgrade tfre-core."
        )
    if found != _FORMAT:
        raise ValueError(f"It is damaged: its format version is {found!r}.")
    for part in (*_PARTS, "checksum"):
        if part not in content:
            raise ValueError(f"It is damaged: the entry {part!r} is missing.")
    if content["checksum"] != _checksum(content):
        raise ValueError(
            "It is damaged, or was edited: its values do not match its checksum. Restore it from a "
            "copy, or fit again."
        )
    return content


def _build(content: dict[str, Any]) -> Model:
    try:
        intervals = content["intervals"]
        if content["link"] not in LINKS:
            raise KeyError(content["link"])
        return Model(
            method=content["method"],
            response=content["response"],
            link=content["link"],
            classes=content["classes"] and tuple(content["classes"]),
            intercept=float(content["intercept"]),
            features={entry["name"]: _numbers(Feature, entry) for entry in content["features"]},
            origin=content["origin"],
            _layout=_layout(content),
            _margin=intervals and _numbers(Margin, intervals),
            _why_no_margin=content["no_intervals"],
        )
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"It is damaged ({type(error).__name__}: {error}).") from None


def _numbers(kind: Any, entry: dict[str, Any]) -> Any:
    return kind(*(float(entry[field]) for field in kind._fields))


def _layout(content: dict[str, Any]) -> Layout:
    columns = {entry["name"]: entry for entry in content["columns"]}
    reading = content["reading"]
    return Layout(
        levels={name: entry.get("levels") for name, entry in columns.items()},
        known={
            name: _numbers(Known, entry) for name, entry in columns.items() if "levels" not in entry
        },
        fill=content["fill"],
        decimal=reading["decimal"],
        separator=reading["separator"],
        missing_codes=tuple(reading["missing_codes"]),
        below_limit=reading["below_limit"],
        identifier=reading["identifier"],
    )
