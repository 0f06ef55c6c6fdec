"""Real data sets that ship with the package, simulated designs, and readers of your own files."""

from tfre_core.datasets._published import load_published, wang_design
from tfre_core.datasets._reading.options import TableError
from tfre_core.datasets._reading.prices import read_prices
from tfre_core.datasets._reading.tables import Table, read_table
from tfre_core.datasets._shipped import (
    load_arabidopsis,
    load_permeability,
    load_prostate,
    load_sp500,
    load_tecator,
    load_wages,
)
from tfre_core.datasets._simulated import DecoyDesign, Design, Sample
from tfre_core.datasets._splits import Split, Splits

__all__ = [
    "DecoyDesign",
    "Design",
    "Sample",
    "Split",
    "Splits",
    "Table",
    "TableError",
    "load_arabidopsis",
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
