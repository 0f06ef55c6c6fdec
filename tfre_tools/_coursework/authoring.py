"""A working assignment, for a teacher to turn into one of her own."""

import re
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tfre_tools._coursework.course import Course
from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import write_whole

_NAME = re.compile(r"[A-Za-z][\w-]{0,39}", re.ASCII)
_OPENING = """# {name}

Replace each `raise NotImplementedError()` with your code,
and each "YOUR ANSWER HERE" with your answer.

## 1. The soft threshold (6 marks)

Write a function that moves each entry of `z` towards zero by `alpha`, and stops at zero."""
_SETUP = """import numpy as np

%load_ext tfre_tools.checking

SEED = 0  # decides your data
z = np.random.default_rng(SEED).normal(size=50)"""
_SOLUTION = """def soft(z, alpha):
    ### BEGIN SOLUTION
    return np.sign(z) * np.maximum(np.abs(z) - alpha, 0)
    ### END SOLUTION"""
_VISIBLE = """%%check soft
expect(by_hand(soft, np.array([3.0, -3.0]), 1), [2, -2], "Mind the sign.")"""
_HIDDEN = """%%check soft
# Hidden: small entries become exactly zero.
### BEGIN HIDDEN TESTS
expect(call(soft, np.array([0.5, -0.2, 4.0]), 1), [0, 0, 3])
### END HIDDEN TESTS"""
_QUESTION = """## 2. Your own data (4 marks)

How many entries of your `z` survive at `alpha=1`? How many would you expect, and why?"""
_ANSWER = "About 16, since 32% of standard normal draws exceed 1 in size. *(2 for each number.)*"


def start(course: Course, name: str) -> Path:
    """Write the instructor's notebook, and return its path."""
    if not _NAME.fullmatch(name) or name == "by_student":
        raise UsageError(
            f"{name!r} cannot name an assignment. Begin with a letter, and use at most 40 letters, "
            "digits, hyphens and underscores."
        )
    if any(path.name.casefold() == name.casefold() for path in course.root.glob("source/*")):
        raise UsageError(f"the course already has an assignment {name!r}. Choose another name.")
    path = course.root / "source" / name / f"{name}.ipynb"
    write_whole({path: nbformat.writes(_template(name)).encode()})
    return path


def _template(name: str) -> NotebookNode:
    def cell(make: Any, label: str, text: str, points: int = 0, answer: bool = False) -> Any:
        role = {
            "grade_id": f"{name}-{label}",
            "grade": points > 0,
            "solution": answer,
            "locked": not answer,
            "task": False,
            "schema_version": 3,
        }
        if points:
            role["points"] = points
        return make(text, id=label, metadata={"nbgrader": role})

    cells = [
        cell(new_markdown_cell, "opening", _OPENING.format(name=name)),
        cell(new_code_cell, "setup", _SETUP),
        cell(new_code_cell, "soft", _SOLUTION, answer=True),
        cell(new_code_cell, "visible-check", _VISIBLE, points=2),
        cell(new_code_cell, "hidden-check", _HIDDEN, points=4),
        cell(new_markdown_cell, "question", _QUESTION),
        cell(new_markdown_cell, "interpretation", _ANSWER, points=4, answer=True),
    ]
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})
