"""The words and tables of the chapter ``comparison``, for any result of ``compare``."""

from ._diagnostics import Diagnostics
from ._report import Report

__all__ = ["Diagnostics", "Report"]
