"""The data frame or matrix in an RDS or RData file. No R code is run."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tfre_core._support.suggest import nearest, some

from ._frames import Typed
from ._options import TableError, folded

_ROW_NAMES = "Unnamed: 0"  # as the reader calls them in the CSV that R writes


class _Labelled(NamedTuple):
    """A column that the package haven has read from SPSS or Stata."""

    values: Any
    labels: dict[Any, str]


def read_r(content: bytes, expected: Sequence[str], sheet: str | None, _: str | None) -> Typed:
    """Return the file's one table, or the one with the expected name, or that called ``sheet``."""
    import rdata

    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": _data_frame,
        "ts": lambda values, _: values,
        "haven_labelled": _labelled,
        "Date": lambda days, _: pd.to_datetime(_vector(days), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(_vector(seconds), unit="s"),
    }
    is_workspace = content.startswith(b"RD")
    parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
    stored = rdata.conversion.convert(parsed, constructors, default_encoding="utf-8")
    objects = stored if isinstance(stored, Mapping) else {"": stored}
    tables = {str(name): table for name in objects if (table := _as_table(objects[name]))}
    return tables[_choose(tables, expected, sheet)]


def _choose(tables: dict[str, Typed], expected: Sequence[str], wanted: str | None) -> str:
    if not tables:
        raise TableError("It holds no data frame, and no matrix with named columns.")
    if wanted is not None and "" not in tables:
        if wanted not in tables:
            raise TableError(f"It holds no table {wanted!r}. {nearest(wanted, tables)}")
        return wanted
    first = folded(expected[0]) if expected else ""
    named = [name for name in tables if first in map(folded, tables[name].frame.columns)]
    candidates = named or list(tables)
    if len(candidates) > 1:
        raise TableError(f"It holds several tables: {some(candidates)}. Set the option sheet.")
    return candidates[0]


def _as_table(stored: Any) -> Typed | None:
    if isinstance(stored, Typed):
        return stored
    is_named_matrix = hasattr(stored, "coords") and stored.ndim == 2
    if is_named_matrix and stored.dims[1] in stored.coords:
        frame = stored.to_pandas()
        rows_are_named = stored.dims[0] in stored.coords
        return Typed(frame.rename_axis(_ROW_NAMES if rows_are_named else None), {})
    return None


def _vector(values: Any) -> Any:
    """Put NaN or None where R has NA."""
    if isinstance(values, pd.Categorical | pd.Index):
        return values
    if not isinstance(values, np.ma.MaskedArray):
        return np.asarray(values)
    kind = object if values.dtype.kind == "b" else float
    return np.ma.filled(values.astype(kind), np.nan)


def _labelled(values: Any, attributes: Mapping[str, Any]) -> _Labelled:
    column = pd.Series(_vector(values))
    missing = column.isin(attributes.get("na_values", []))
    if "na_range" in attributes:
        missing |= column.between(*attributes["na_range"])
    codes: Any = attributes.get("labels")
    labels = {}
    if hasattr(codes, "to_series"):
        labels = {code: word for word, code in codes.to_series().items()}
    elif isinstance(codes, Mapping):
        labels = {code: word for word, code in codes.items()}
    return _Labelled(column.mask(missing).to_numpy(), labels)


def _data_frame(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> Typed:
    """A column that is a matrix, as a spectrum often is, becomes ``name.1`` and so on."""
    flat = {}
    labels = {}
    for name, values in columns.items():
        if isinstance(values, _Labelled):
            labels[str(name)] = values.labels
            values = values.values
        if isinstance(values, list | Mapping | Typed):
            raise TableError(f"Column {str(name)!r} is a list. Remove it in R.")
        if np.ndim(values) == 2:
            for k, part in enumerate(_vector(values).T, start=1):
                flat[f"{name}.{k}"] = part
        else:
            flat[str(name)] = _vector(values)
    frame = pd.DataFrame(flat)
    row_names = attributes["row.names"]
    if row_names.dtype.kind == "U":
        frame.index = pd.Index(row_names, name=_ROW_NAMES)
    return Typed(frame, labels)
