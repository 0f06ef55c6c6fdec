"""Every assignment against right answers in other styles, and against plausible wrong ones."""

import copy
import subprocess
import sys
from types import SimpleNamespace

import pytest
from scratch_book import ROOT
from scratch_course import AUTOMATIC, MASTERS, STYLES, cell_of, restyle

from tfre_tools import checking
from tfre_tools._book.assignments import role, with_seed

# An edit of the model answers, and the checks that it must fail. It must pass all the others.
SLIPS = [
    (
        "shooting",
        "max(abs(t) - alpha, 0) / curvature",
        "max(abs(t) - alpha, 0)",
        "update-visible update-free update-around-zero update-off-zero "
        "solver-visible solver-scales number",
    ),
    ("shooting", "c = z - G @ beta", "c = z - 0 * beta", "solver-off-zero"),
    ("shooting", "c = z - G @ beta", "c = z; c -= G @ beta", "solver-visible"),
    (
        "shooting",
        "c[j] + G[j, j] * beta[j], G[j, j]",
        "c[j] + beta[j], 1",
        "solver-visible solver-scales",
    ),
    (
        "shooting",
        "s.X.T @ s.X / n\n        z = s.X.T @ s.y / n",
        "s.X.T @ s.X\n        z = s.X.T @ s.y",
        "experiment-problem number",
    ),
    ("shooting", "errors.mean(", "errors.sum(", "experiment-visible experiment-means number"),
    (
        "ao",
        "1.5 * b[j]",
        "b[j]",
        "solver-visible solver-one-column solver-both-terms solver-scales number",
    ),
    (
        "ao",
        "np.maximum(related.sum(axis=1), 1)",
        "(len(size) - 1)",
        "weights-visible weights-relatives number",
    ),
    (
        "ao",
        "np.maximum(related.sum(axis=1), 1)",
        "related.sum(axis=1)",
        "weights-visible weights-strangers",
    ),
    ("ao", "alpha * a, alpha * b", "alpha * a, b", "experiment-levels number"),
    ("ao", "beta[s.coef == 0])", "beta[s.coef == 0] > 0)", "experiment-false-features"),
    ("soft_threshold", "n * alpha *", "alpha *", "start-visible start-tall start-wide number"),
    (
        "soft_threshold",
        "X.T @ np.linalg.solve(X @ X.T + n * alpha * np.eye(n), y)",
        "np.linalg.solve(X.T @ X + n * alpha * np.eye(X.shape[1]), X.T @ y)",
        "start-cost",
    ),
    ("soft_threshold", "products**2 / squares", "products**2", "correction-scales number"),
    (
        "soft_threshold",
        "products**2 / squares",
        "products / squares**0.5",
        "correction-visible correction-partner correction-scales number",
    ),
    (
        "soft_threshold",
        "X_test @ correct",
        "X_test * signs @ correct",
        "experiment-visible experiment-recoding",
    ),
    ("tfre", "2 * v * (below", "2 * (below", "scores-visible scores-weights scores-ties number"),
    ("tfre", 'side="right")', 'side="left") + 1', "scores-visible scores-ties"),
    (
        "tfre",
        'totals[np.searchsorted(e[order], e, side="left")]',
        "np.array([v[e < each].sum() for each in e])",
        "scores-cost",
    ),
    ("tfre", "np.concatenate([[0], np.cumsum(v[order])])", "slices(v[order])", "scores-cost"),
    (
        "tfre",
        "np.abs(scores(noise, v) @ X).max()",
        "(-scores(noise, v) @ X).max()",
        "level-gradient",
    ),
    (
        "tfre",
        "alpha * np.sign(b) > 0",
        "alpha > 0",
        "experiment-visible experiment-shrunk experiment-zero",
    ),
    (
        "msp",
        "(nu * alpha) **",
        "alpha **",
        "threshold-visible threshold-below-one threshold-above-one",
    ),
    (
        "msp",
        "for _ in range(steps)",
        "for _ in range(1)",
        "screening-visible screening-steps number",
    ),
    ("msp", "np.flatnonzero(beta)", "np.flatnonzero(beta + (nu == 0))", "screening-zeros"),
    (
        "msp",
        "np.array_equal(beta != 0, s.coef != 0)",
        "all(beta[s.coef != 0])",
        "experiment-visible experiment-success",
    ),
]


def slices(w):
    """A cumulative sum that is quadratic in time, but not in memory."""
    return checking.np.array([w[:i].sum() for i in range(len(w) + 1)])


def run(notebook):
    """Run all but the plot without a kernel, and return the marks lost by check, and the names."""
    names, magics, lost = {"__name__": "__main__", "slices": slices}, [], {}
    checking.load_ipython_extension(
        SimpleNamespace(
            user_ns=names,
            transform_cell=str,
            compile=SimpleNamespace(cache=lambda _: "<cell>"),
            register_magic_function=lambda function, _: magics.append(function),
        )
    )
    for cell in notebook.cells:
        if cell.cell_type == "code" and cell.id != "plot":
            line, _, body = cell.source.partition("\n")
            try:
                if line.startswith("%%check"):
                    magics[0](line.removeprefix("%%check"), body)
                else:
                    exec(cell.source.replace("%load_ext", "#"), names)
            except Exception:
                lost[cell.id.removesuffix("-check")] = role(cell).get("points", 0)
    return lost, names


@pytest.mark.parametrize("name", MASTERS)
def test_the_marks_add_up_and_every_check_stands_apart(name):
    graded = [cell for cell in MASTERS[name].cells if role(cell)["grade"]]
    by_hand = {cell.id: role(cell)["points"] for cell in graded if role(cell)["solution"]}
    checks = [cell for cell in graded if not role(cell)["solution"]]
    assert by_hand == {"derivation": 7, "plot": 3, "interpretation": 6}
    assert sum(role(cell)["points"] for cell in checks) == AUTOMATIC
    assert all(cell.source.startswith("%%check ") for cell in checks)
    assert max(role(cell)["points"] for cell in checks) <= 3


@pytest.mark.parametrize("name", MASTERS)
def test_the_checks_pass_the_linter_which_skips_magic_cells(name, tmp_path):
    for cell in MASTERS[name].cells:
        line, _, body = cell.source.partition("\n")
        if line.startswith("%%check"):
            given = sorted({*checking._given(body), *line.split()[1:]} - {"__name__"})
            head = "".join(f"{name} = None\n" for name in given)
            (tmp_path / f"{cell.id}.py").write_text(f"{head}\n\n{body}\n")
    command = [sys.executable, "-m", "ruff", "check", "--config", ROOT / "pyproject.toml", tmp_path]
    subprocess.run([*command, "--no-cache"], check=True)


@pytest.mark.parametrize("style", ["model", *STYLES])
@pytest.mark.parametrize("name", MASTERS)
def test_right_answers_earn_every_mark(name, style):
    notebook = with_seed(MASTERS[name], len(style))
    assert run(notebook if style == "model" else restyle(notebook, style))[0] == {}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(("name", "old", "new", "checks"), SLIPS)
def test_a_slip_loses_the_marks_of_its_own_properties(name, old, new, checks):
    notebook = copy.deepcopy(MASTERS[name])
    (cell,) = [c for c in notebook.cells if role(c)["solution"] and old in c.source]
    cell.source = cell.source.replace(old, new)
    lost = run(notebook)[0]
    assert set(lost) == set(checks.split())
    assert 0 < sum(lost.values()) <= AUTOMATIC / 2


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("name", "id", "body"),
    [
        ("tfre", "scores", "return e"),
        ("tfre", "experiment", "return 0"),
        ("soft_threshold", "start", "return X.T @ y"),
        ("ao", "weights", "return np.ones(X.shape[1]), np.zeros(X.shape[1])"),
    ],
)
def test_a_stub_earns_nothing(name, id, body):
    notebook = copy.deepcopy(MASTERS[name])
    cell = cell_of(notebook, id)
    cell.source = cell.source.partition("\n")[0] + f"\n    {body}"
    checks = {c.id.removesuffix("-check") for c in notebook.cells if c.id.startswith(f"{id}-")}
    assert checks <= set(run(notebook)[0])


@pytest.mark.parametrize("name", MASTERS)
def test_the_typed_number_is_right_for_its_owner_alone(name):
    own, copied = with_seed(MASTERS[name], 1), with_seed(MASTERS[name], 2)
    typed = f"answer = {run(own)[1]['answer']:.3f}\nSEED = rng = samples = studies = None"
    for notebook in own, copied:
        cell_of(notebook, "number").source = typed
    assert (run(own)[0], run(copied)[0]) == ({}, {"number": 2})


def test_a_check_imports_no_solver_and_a_students_import_is_not_a_use_of_one():
    """scipy.stats, which a student may use, imports scipy.optimize, which they may not."""
    program = """
import sys
from tfre_tools.checking import by_hand
assert not {"numba", "pandas", "scipy", "sklearn"} & set(sys.modules)

def ranks(values):
    from scipy.stats import rankdata
    return rankdata(values)

assert by_hand(ranks, [5, 2]).tolist() == [2, 1]
assert "scipy.optimize" in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
