"""What the library's methods cost beside its own lasso."""

from typing import Any

from tfre_core import MSP, AORegressor, RedistributedElasticNet, ShootingLasso, baselines

from . import report
from .lasso.problems import WARM_UP, LassoProblem, label, simulate
from .timing import best_seconds

PATHS = {
    "lasso": ShootingLasso(),
    "MSP": MSP(),
    "adaptive lasso": baselines.AdaptiveLasso(),
    "multi-step adaptive lasso": baselines.MultiStepAdaptiveLasso(),
    "capped ℓ₁": baselines.CappedL1(),
    "LLA": baselines.LLA(),
    "SCAD": baselines.SCAD(),
    "MCP": baselines.MCP(),
}
TUNED = {
    "lasso": ShootingLasso(),
    "elastic net": baselines.ElasticNet(),
    "AO": AORegressor(),
    "redistribution": RedistributedElasticNet(n_repeats=1),
    "projection": RedistributedElasticNet(n_repeats=1, correction="projection"),
    "MSP, with no cross-validation": MSP(),
}


def _table(heading: str, models: dict[str, Any], call: Any, shapes: list[Any]) -> str:
    columns = []
    for shape in shapes:
        problem = simulate(*shape)
        times = []
        for model in models.values():
            call(model, simulate(*WARM_UP))  # warm-up
            times.append(best_seconds(call, model, problem))
        columns.append([report.multiple(t, times[0]) for t in times])
    rows = map(list, zip(models, *columns, strict=True))
    return report.table([heading, *(label(*shape) for shape in shapes)], rows)


def _path(model: Any, problem: LassoProblem) -> None:
    model.path(*problem)


def _fit(model: Any, problem: LassoProblem) -> None:
    model.fit(problem.X, problem.y)


def run() -> str:
    """Time paths, and whole tuned fits."""
    sections = [
        _table("One path", PATHS, _path, [(100, 1_000, 0.5), (500, 5_000, 0.5)]),
        _table("A whole tuned fit", TUNED, _fit, [(100, 1_000, 0.5), (300, 2_000, 0.0)]),
        report.machine("numpy", "numba"),
    ]
    return "\n\n".join(sections)
