"""Monte Carlo studies: run replications × designs × methods, and summarise them."""

from ._records import load_record
from ._runner import run_study
from ._summary import paired_ratio, summarise

__all__ = ["load_record", "paired_ratio", "run_study", "summarise"]
