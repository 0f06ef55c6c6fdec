"""The outside solvers, at pinned versions."""

from dataclasses import replace

from .environment import Peer

HIGHS = Peer("highspy==1.16.1", "highs.py", ("numpy==2.4.6", "scipy==1.17.1"))
AUTHORS_TFRE = Peer(
    "TFRE==0.0.0.1",
    "authors_tfre.py",
    ("numpy==2.4.6", "matplotlib==3.11.2", "pybind11==3.1.0", "setuptools==80.9.0"),
    needs="a Python package index, a C++ compiler and the headers of Python and Eigen 3 "
    "(on Debian: apt install g++ python3-dev libeigen3-dev)",
)
# adelie needs a NumPy older than the library's.
PATHS = Peer(
    "skglm==0.5",
    "paths.py",
    ("adelie==1.1.52", "celer==0.7.4", "numpy==1.26.4", "numba==0.68.1", "scikit-learn==1.9.1"),
)
ROBUST = replace(PATHS, script="robust.py")
