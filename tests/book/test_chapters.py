"""What every real chapter must have, read from its stored notebook."""

import json
import re

import pytest
from scratch_book import ROOT

from tfre_tools._book import storage
from tfre_tools._book.sources import find_chapters

CHAPTERS = find_chapters(ROOT)
TIMESTAMP = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d"
MACHINE_PATH = r"(?<![\w./])/(?:home|Users|root|tmp|var|usr|opt)/|\b[A-Z]:\\\\\w+\\\\|site-packages"


@pytest.fixture(params=CHAPTERS)
def notebook(request):
    return storage.read(ROOT / CHAPTERS[request.param])


def test_the_contents_list_every_notebook():
    assert CHAPTERS
    assert set(CHAPTERS) == {path.stem for path in (ROOT / "book").glob("*.ipynb")}


def test_one_code_cell_is_tagged_parameters(notebook):
    tagged = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    assert [cell.cell_type for cell in tagged] == ["code"]


def test_every_cell_ran_in_order(notebook):
    # nbval does not compare a cell that has no execution count.
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))


def test_every_figure_has_a_caption_and_alt_text(notebook):
    for index, output in storage.outputs(notebook):
        if any(kind.startswith("image/") for kind in output.get("data", {})):
            options = notebook.cells[index].metadata.get("mystnb", {})
            assert options.get("figure", {}).get("caption"), f"cell {index + 1} has no caption"
            assert options.get("image", {}).get("alt"), f"cell {index + 1} has no alt text"


def test_the_code_of_a_claim_is_folded(notebook):
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type == "code" and re.search(r"Claim\(|\.judge\(", cell.source):
            assert "hide-input" in cell.metadata.get("tags", []), f"cell {index + 1}"


def test_shown_code_has_no_bookkeeping(notebook):
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type == "code" and not cell.metadata.get("tags"):
            assert not re.search(r"\b(quote|parsed)\(", cell.source), f"cell {index + 1}"


def test_the_notation_explains_the_helpers():
    page = (ROOT / "book" / "notation.md").read_text(encoding="utf-8")
    for name in ("Design", "run_study", "summarise", "quote", "parsed", "table"):
        assert re.search(rf"`~tfre_\w+\.\w+\.{name}`", page), name


def test_at_least_four_exercises_each_have_a_solution(notebook):
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    options = re.findall(r"\{exercise(?:-start)?\}.*\n((?::\w+:.*\n)*)", text)
    labels = re.findall(r":label: *(\S+)", "".join(options))
    assert len(labels) == len(options) >= 4
    assert sorted(re.findall(r"\{solution(?:-start)?\} +(\S+)", text)) == sorted(labels)


def test_nothing_of_the_run_is_stored(notebook):
    assert "version" not in notebook.metadata.language_info
    for part in (notebook, *notebook.cells):
        assert not {"papermill", "execution"} & set(part.metadata)
    for index, output in storage.outputs(notebook):
        assert output.output_type != "error", f"cell {index + 1} failed"
        assert output.get("name") != "stderr", f"cell {index + 1} wrote to stderr"
        data = output.get("data", {})
        shown = [output.get("text", ""), *(data[kind] for kind in data if "image/" not in kind)]
        pattern = f"{TIMESTAMP}|{MACHINE_PATH}|{re.escape(str(ROOT))}/"
        assert re.findall(pattern, json.dumps(shown)) == [], f"cell {index + 1}"


def test_no_table_of_numbers_is_typed(notebook):
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert re.findall(r"^\|.*\| *[−-]?\d+\.\d+[^|$]*\|.*", text, flags=re.MULTILINE) == []


def test_every_deciding_rule_has_a_control_and_few_claims_are_undecided():
    notebooks = [storage.read(ROOT / path) for path in CHAPTERS.values()]
    records = [record for notebook in notebooks for _, record in storage.verdicts(notebook)]
    assert len(records) >= 24
    assert sum(record["verdict"] == "undecided" for record in records) <= len(records) / 5
    for record in records:
        for check in record["checks"]:
            assert check.get("control_holds") or not check.get("decides", True), record["title"]
