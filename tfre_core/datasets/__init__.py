"""Real data sets that ship with the package, and simulated designs."""

from typing import Any

from .._moved import table_reader
from ._published import load_published, wang_design
from ._shipped import (
    load_arabidopsis,
    load_classic,
    load_permeability,
    load_prostate,
    load_sp500,
    load_tecator,
    load_wages,
)
from ._simulated import DecoyDesign, Design, Sample
from ._splits import Split, Splits

__all__ = [
    "DecoyDesign",
    "Design",
    "Sample",
    "Split",
    "Splits",
    "Table",
    "TableError",
    "load_arabidopsis",
    "load_classic",
    "load_permeability",
    "load_prostate",
    "load_published",
    "load_sp500",
    "load_tecator",
    "load_wages",
    "read_prices",
    "read_table",
    "wang_design",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return table_reader(name)
