"""How each recorded run is made."""

from importlib.util import find_spec
from typing import Any, NamedTuple

from tfre_tools._support import r


class Recipe(NamedTuple):
    """A chapter, the function in it that returns the record, and the chapter's parameters.

    The function is defined in the cells tagged ``recorded``. Its one argument cuts every design
    short after that many replications, and None leaves the run whole. ``file`` is the usual name
    of the data, if it needs any. A check reruns ``checked`` replications: all, where each design is
    one fold or month. ``r_packages`` and ``modules`` name the rivals that it needs, which the
    book does not install.
    """

    chapter: str
    function: str
    parameters: dict[str, Any]
    file: str = ""
    checked: int | None = 1
    r_packages: tuple[str, ...] = ()
    modules: tuple[str, ...] = ()

    def lacks(self) -> str:
        """Name a rival that is not installed, or return nothing."""
        for package in self.r_packages:
            if not r.has_package(package):
                return f"R or its package {package}"
        for module in self.modules:
            if find_spec(module) is None:
                return f"the package {module}"
        return ""


_WHEAT = {
    "response": "yield_env1",
    "max_rows": 599,
    "data_options": {"drop": ["yield_env2", "yield_env4", "yield_env5"]},
}
RECIPES = {
    "wheat": Recipe("soft_threshold", "run_folds", _WHEAT, "wheat.csv.gz", checked=None),
    "sp500_2016_2017": Recipe(
        "index_tracking",
        "run_both_bases",
        {"replications": 5},
        "sp500_2016_2017.csv.gz",
        checked=None,
    ),
    "public_tables": Recipe("comparison", "run_public_tables", {}),
    "robust_rivals": Recipe("comparison", "run_robust_rivals", {}),
    "false_alarms": Recipe("comparison", "run_false_alarms", {}),
    "leverage_tables": Recipe("leverage", "run_public_tables", {}),
    "sparse_lts": Recipe("leverage", "run_wide", {}, r_packages=("robustHD",)),
    **{
        f"table_{k}": Recipe("tfre_paper", "run_chosen_table", {"paper_table": k})
        for k in ("1", "2", "3", "4", "S1", "S2", "S3", "S4", "S6")
    },
    "table_5": Recipe("tfre_paper", "run_halves", {"response": "trim32"}, "eye.csv"),
    "unstated_settings": Recipe("tfre_paper", "run_settings", {}),
    "paper_like_for_like": Recipe("tfre_paper", "run_like_for_like", {}),
    "paper_sweeps": Recipe("tfre_paper", "run_sweeps", {}),
    "paper_draws": Recipe("tfre_paper", "run_draws", {}),
    "paper_practices": Recipe("tfre_paper", "run_practices", {}),
    "tfre_noises": Recipe("tfre", "run_noises", {}),
    "tfre_routes": Recipe("tfre", "run_routes", {}),
    "tfre_grid": Recipe("tfre", "run_grid", {}),
    "msp_grid": Recipe("msp", "run_grid", {}),
    "msp_rates": Recipe("msp", "run_rates", {}),
    "msp_tables": Recipe("msp", "run_tables", {}),
    "coverage": Recipe("inference", "run_coverage", {}),
    "selected": Recipe("inference", "run_selected", {}),
    "tall_coverage": Recipe("inference", "run_tall", {}),
    "stability": Recipe("inference", "run_stability", {}),
    "stabs": Recipe("inference", "run_stabs", {}, r_packages=("stabs", "glmnet")),
    "prediction": Recipe("inference", "run_prediction", {}),
    "mapie": Recipe("inference", "run_mapie", {}, modules=("mapie",)),
    "signal_level": Recipe("inference", "run_level", {}),
}
