"""Parquet, SPSS, Stata and R files, which the readers of the extra `formats` open."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Any, NamedTuple

from tfre_core._support.suggest import some

from . import _decoding
from ._frames import Typed
from ._options import TableError, notify
from ._r_files import read_r

_BYTES_PER_NUMBER = 8


class Format(NamedTuple):
    """``read`` takes the content, the expected names, and the options sheet and encoding."""

    name: str
    signature: bytes
    module: str
    read: Callable[[bytes, Sequence[str], str | None, str | None], Typed]


def _read_parquet(content: bytes, *_: Any) -> Typed:
    import pyarrow as pa
    from pyarrow import parquet

    file = parquet.ParquetFile(io.BytesIO(content))
    fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
    nested = [field.name for field in file.schema_arrow if pa.types.is_nested(field.type)]
    if nested:
        notify(f"Left out as lists or records: {some(nested)}.")
    size = file.metadata.num_rows * sum(_bytes_per_value(field.type) for field in fields)
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    _decoding.refuse_if_large(max(size, sum(group.total_byte_size for group in groups)))
    # A text that repeats is stored once, so its full size is known only from the dictionary.
    texts = [field.name for field in fields if _is_text(field.type)]
    file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts)
    table = file.read([field.name for field in fields], use_pandas_metadata=True)
    size += sum(_full_size(chunk) for name in texts for chunk in table[name].chunks)
    _decoding.refuse_if_large(size)
    frame = table.to_pandas()
    if frame.index.nlevels > 1:
        frame = frame.reset_index()
    elif frame.index.name is None and frame.index.dtype.kind not in "iu":
        frame = frame.rename_axis("Unnamed: 0")
    factors = {field.name for field in fields if pa.types.is_dictionary(field.type)}
    plain = [name for name in texts if name not in factors and name in frame]
    return Typed(frame.astype(dict.fromkeys(plain, object)), {})


def _is_text(kind: Any) -> bool:
    kind = getattr(kind, "value_type", kind)  # that of a dictionary's entries
    return str(kind) in ("string", "large_string", "binary", "large_binary")


def _bytes_per_value(kind: Any) -> int:
    try:
        return max(kind.bit_width // 8, 2)
    except ValueError:  # it has no fixed width
        return 2


def _full_size(chunk: Any) -> int:
    from pyarrow import compute

    lengths = compute.binary_length(chunk.dictionary).take(chunk.indices)
    return compute.sum(lengths).as_py() or 0


def _read_with_readstat(read: Any, content: bytes, encoding: str | None) -> Typed:
    """Values that the file declares as missing come out as missing."""
    _, about = read(io.BytesIO(content), encoding=encoding, metadataonly=True)
    widths = about.variable_storage_width.values()
    row_size = sum(max(width or _BYTES_PER_NUMBER, 2) for width in widths)
    _decoding.refuse_if_large((about.number_rows or 0) * row_size)
    # A file need not state its rows, so stop at the first that is too many.
    most_rows = _decoding.LIMIT // row_size + 1
    limit = {} if about.number_rows else {"row_limit": most_rows}
    frame, about = read(io.BytesIO(content), encoding=encoding, **limit)
    _decoding.refuse_if_large(len(frame) * row_size)
    return Typed(frame, about.variable_value_labels)


def _read_spss(content: bytes, _: Sequence[str], __: str | None, encoding: str | None) -> Typed:
    import pyreadstat

    return _read_with_readstat(pyreadstat.read_sav, content, encoding)


def _read_stata(content: bytes, _: Sequence[str], __: str | None, encoding: str | None) -> Typed:
    import pyreadstat

    return _read_with_readstat(pyreadstat.read_dta, content, encoding)


_FORMATS = [
    Format("Parquet", rb"PAR1[\x00-\x08\x15]", "pyarrow", _read_parquet),
    Format("SPSS", rb"\$FL[23]", "pyreadstat", _read_spss),
    # Before version 117, a file begins with its version, its byte order and a 1.
    Format("Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "pyreadstat", _read_stata),
    Format("RData", rb"RD[XA][23]\r?\n", "rdata", read_r),
    Format("RDS", rb"X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n", "rdata", read_r),
]


def read_typed(
    content: bytes, expected: Sequence[str], sheet: str | None, encoding: str | None
) -> Typed | None:
    """Return the table in a file of one of these formats, or None if it has another."""
    found = next((kind for kind in _FORMATS if re.match(kind.signature, content)), None)
    if found is None:
        return None
    if find_spec(found.module) is None:
        raise TableError(
            f"Its format is {found.name}, which needs the extra `formats`. In a checkout run "
            '`pip install ".[formats]"`; with a wheel, `pip install "FILE.whl[formats]"`.'
        )
    try:
        with warnings.catch_warnings(action="ignore"):  # of parts that a table does not need
            return found.read(content, expected, sheet, encoding)
    except (TableError, ImportError):
        raise
    except Exception as error:  # each reader passes on whatever its parser raises
        raise TableError(
            f"It is not a readable {found.name} file. It may be damaged or cut short ({error})."
        ) from None
