import platform
from contextlib import chdir

import nbformat
import pytest
from scratch_book import code, make_book, nbval, snapshot

from tfre_tools.cli import main

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quick_jupyter")]

CELLS = [
    code("print('error', flush=True)\nprint(0.25)"),
    code("from tfre_tools.notebook import quote, table\nquote(size=17)"),
    code("quote(low=1, high=2)"),
    code("import pandas as pd\ntable(pd.DataFrame({'x': [*range(99), 0.125, *range(99)]}))"),
    code("import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()"),
    code(
        "from tfre_tools.claims import Claim, Rule\n"
        "Claim('T', source='S', says='W', rules={'x': Rule('X', at_least=0)}).judge(x=0.75)"
    ),
]


@pytest.fixture(scope="module")
def chapter(tmp_path_factory):
    root = make_book(tmp_path_factory.mktemp("refreshed"), one=CELLS, other=[code("1 / 0")])
    with chdir(root):
        assert main(["refresh", "one"]) == 0
    return root / "book" / "one.ipynb"


def test_a_second_refresh_changes_nothing(chapter):
    before = snapshot(chapter.parents[1])
    with chdir(chapter.parent):
        assert main(["refresh", "one"]) == 0
    assert snapshot(chapter.parents[1]) == before


def test_outputs_are_joined_and_record_nothing_of_the_run(chapter):
    notebook = nbformat.read(chapter, as_version=4)
    assert [output.text for output in notebook.cells[1].outputs] == ["error\n0.25\n"]
    assert [cell.metadata for cell in notebook.cells if cell.metadata] == []
    assert set(notebook.metadata) == {"kernelspec", "language_info"}
    assert platform.python_version() not in str(notebook.metadata)


def test_refreshed_outputs_pass_validation(chapter):
    result = nbval(chapter)
    assert f"{len(CELLS)} passed" in result.stdout, result.stdout


def test_each_changed_number_fails_validation(chapter, tmp_path):
    edits = {
        0: ("0.25", "0.26"),
        1: ("17", "18"),
        2: ("low=1, high=2", "high=1, low=2"),
        3: ("0.125", "0.126"),
        5: ("0.75", "0.76"),
    }
    notebook = nbformat.read(chapter, as_version=4)
    for index, (old, new) in edits.items():
        cell = notebook.cells[index + 1]
        cell.source = cell.source.replace(old, new)
    nbformat.write(notebook, tmp_path / "edited.ipynb")
    report = nbval(tmp_path / "edited.ipynb").stdout
    for index in edits:
        assert f"Cell {index}: Cell outputs differ" in report
    assert "5 failed, 1 passed" in report


def test_stderr_and_local_paths_fail_the_refresh(tmp_path, capsys):
    cells = [code("import warnings\nwarnings.warn('careful')"), code("import os\nos.getcwd()")]
    before = snapshot(make_book(tmp_path, noisy=cells))
    with chdir(tmp_path):
        assert main(["refresh"]) == 1
    message = capsys.readouterr().err
    assert "chapter noisy, cell 2 wrote to stderr" in message
    assert "chapter noisy, cell 3 shows a path" in message
    assert snapshot(tmp_path) == before


def test_an_edit_made_during_the_run_is_kept(tmp_path, capsys):
    path = tmp_path / "book" / "busy.ipynb"
    make_book(tmp_path, busy=[code(f"with open({str(path)!r}, 'w') as f:\n    f.write('edit')")])
    with chdir(tmp_path):
        assert main(["refresh"]) == 1
    assert "edited while it ran" in capsys.readouterr().err
    assert path.read_text() == "edit"
