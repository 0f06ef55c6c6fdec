"""Find the row of names among the first rows of a file, and the sheet that holds the table."""

from collections.abc import Sequence

from tfre_core._support.suggest import some

from ._lines import HEADER_LINES, Line
from ._options import TableError, folded
from ._spelling import NUMBER

_NEAR = 5  # a row that holds the expected name is among this many, from the first wide row on


def count_filled(row: list[str]) -> int:
    """Return the number of cells that are not blank."""
    stripped = list(map(str.strip, row))
    return len(row) - stripped.count("")


def choose_sheet(tops: dict[str, list[Line]], expected: Sequence[str]) -> str:
    """Return the sheet that holds the table, given the first rows of each."""
    tables = [name for name, top in tops.items() if _is_table(top)]
    named = [name for name in tables if _mentions(tops[name], expected)]
    candidates = named or tables or list(tops)[:1]
    if len(candidates) != 1:
        raise TableError(f"Several sheets hold tables: {some(candidates)}. Set the option sheet.")
    return candidates[0]


def _is_table(top: list[Line]) -> bool:
    wide = [row for _, row in top if count_filled(row) > 1]
    return len(wide) > 1


def _mentions(top: list[Line], expected: Sequence[str]) -> bool:
    return any(_holds_name(row, expected) for _, row in top[:HEADER_LINES])


def _holds_name(row: list[str], expected: Sequence[str]) -> bool:
    """Say whether a row holds the first expected name."""
    name = folded(expected[0]) if expected else ""
    return bool(name) and name in map(folded, row)


def find_header(
    top: list[Line], expected: Sequence[str], header_row: int | None, may_be_numbers: bool
) -> int:
    """Return the position of the row of names. Identifiers, as names, ``may_be_numbers``."""
    if header_row is None:
        return _guess_header(top, expected, may_be_numbers)
    numbers = [number for number, _ in top]
    if header_row not in numbers:
        raise TableError(
            f"The option header_row is {header_row}, but that row is empty or too far down."
        )
    return numbers.index(header_row)


def _guess_header(top: list[Line], expected: Sequence[str], may_be_numbers: bool) -> int:
    counts = [count_filled(row) for _, row in top]
    usual = sorted(counts)[2 * len(counts) // 3]
    # A title fills few cells, and a header may lack the name of the row labels.
    fewest = usual - 1 if usual > 2 else usual
    first_wide = next(k for k, count in enumerate(counts) if count >= fewest)
    last = min(first_wide + _NEAR, HEADER_LINES)
    for k, (_, row) in enumerate(top[:last]):
        if counts[k] > usual / 2 and _holds_name(row, expected):
            # A name that is merged over two rows belongs to the one that names more columns.
            continues = k + 1 < len(top) and _holds_name(top[k + 1][1], expected)
            return k + 1 if continues and counts[k + 1] > counts[k] else k
    number, row = top[first_wide]
    all_numbers = all(NUMBER.fullmatch(cell.strip()) for cell in row if cell.strip())
    if all_numbers and not may_be_numbers:
        raise TableError(
            f"Row {number} holds numbers where the columns' names should be. Add a row of "
            "names, or set the option header_row."
        )
    return first_wide


def lacks_first_name(names: list[str], below: list[Line]) -> bool:
    """Say whether the rows begin with labels that have no name over them, as R writes them."""
    longer = [row for _, row in below if len(row) == len(names) + 1 and row[-1].strip()]
    labels = {row[0] for _, row in below}
    return len(names) > 1 and len(labels) == len(below) and len(longer) > len(below) / 2
