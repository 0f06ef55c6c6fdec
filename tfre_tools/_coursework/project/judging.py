"""Mark what a project's notebook left behind. The truth never enters the student's process."""

from pathlib import Path
from typing import Any

import numpy as np
from nbformat import NotebookNode
from nbformat.v4 import new_output

from tfre_tools._book.assignments import error_of, role
from tfre_tools._coursework.project import scoring
from tfre_tools._coursework.project.drawing import Table
from tfre_tools._coursework.project.keeping import Kept, answer_file

RESULT = "tfre_result"  # in a check's metadata: the share of its marks, and a remark
_LONGEST = 1_000_000  # bytes of an answer that are read


def judge(notebook: NotebookNode, folder: Path, kept: Kept) -> None:
    """Give each check that passed its share of the marks."""
    for cell in notebook.cells:
        part = role(cell).get("grade_id", "").rpartition("-")[2]
        is_check = role(cell).get("grade") and not role(cell).get("solution")
        if not is_check or part not in scoring.PARTS or error_of(cell):
            continue
        try:
            answer = _read(answer_file(folder, part), part, kept.table)
        except (OSError, ValueError):
            result = {"share": 0.0, "remark": "The answer was not left in its file."}
        else:
            with np.errstate(over="ignore"):
                own = scoring.loss(part, answer, kept.table)
            share = scoring.share(own, kept.yardsticks()[part])
            progress = f"That is {share:.0%} of the way from a guess to the book's methods."
            result = {"share": share, "remark": f"{_describe(part, answer, kept.table)} {progress}"}
        cell.metadata[RESULT] = result
        cell.outputs.append(new_output("stream", name="stdout", text=result["remark"]))


def _read(file: Path, part: str, table: Table) -> Any:
    if not file.is_file():
        raise FileNotFoundError(file)
    with file.open(encoding="utf-8") as stream:
        words = stream.read(_LONGEST).split()
    if part in ("features", "rows"):
        return set(words)
    shape = (len(table.new), 2) if part == "intervals" else (len(table.new),)
    values = np.array(words, float).reshape(shape)
    if not np.isfinite(values).all():
        raise ValueError("It is not finite.")
    return values


def _describe(part: str, answer: Any, table: Table) -> str:
    if part == "predictions":
        error = np.mean(np.abs(answer - table.responses))
        return f"Your predictions miss by {error:.3g} on average."
    if part == "intervals":
        low, high = answer.T
        covered = np.mean((low <= table.responses) & (table.responses <= high))
        width = np.mean(high - low)
        return f"Your intervals hold {covered:.0%} of the responses, and are {width:.3g} wide."
    true = set(table.features if part == "features" else table.wrong_rows)
    return f"You name {len(answer & true)} of the {len(true)}. Named wrongly: {len(answer - true)}."
