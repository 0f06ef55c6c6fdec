"""The methods that the book's own are compared with, on the same engine."""

from .concave import LLA, MCP, SCAD, CappedL1, MultiStepAdaptiveLasso
from .elastic_net import ElasticNet
from .square_root import SqrtLasso
from .two_step import AdaptiveLasso, PostLasso

__all__ = [
    "LLA",
    "MCP",
    "SCAD",
    "AdaptiveLasso",
    "CappedL1",
    "ElasticNet",
    "MultiStepAdaptiveLasso",
    "PostLasso",
    "SqrtLasso",
]
