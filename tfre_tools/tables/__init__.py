"""Read your own files: a table for a regression, or a table of prices."""

from ._options import TableError
from ._prices import read_prices
from ._regression import Table, read_table

__all__ = ["Table", "TableError", "read_prices", "read_table"]
