import copy
import re

import pytest
from scratch_course import MASTERS, STYLES, cell_of, restyle

from tfre_tools._book.assignments import role, without_secrets
from tfre_tools._coursework import likeness
from tfre_tools._coursework.marking import Marked


def unanswered(name):
    notebook = copy.deepcopy(MASTERS[name])
    for cell in notebook.cells:
        cell.source = without_secrets(cell)
    return notebook


def in_style(name, style):
    notebook = restyle(unanswered(name), style)
    assert any(STYLES[style] == cell.source for cell in notebook.cells if role(cell)["solution"])
    return notebook


def notes(name, notebooks, owners=None):
    works = [
        Marked(s, name, notebook, (owners or {}).get(s, s)) for s, notebook in notebooks.items()
    ]
    return likeness.notes(works, [MASTERS[name]])


@pytest.mark.parametrize("name", MASTERS)
def test_pasted_answers_are_noted_and_honest_or_blank_ones_are_not(name):
    others = {style: in_style(name, style) for style in STYLES}
    found = notes(name, {"paster": MASTERS[name], "a": unanswered(name), "b": unanswered(name)})
    assert found["paster"][0].startswith("matches the model answer (derivation, ")
    assert found["a"] == found["b"] == []
    assert not any("model" in note for own in notes(name, others).values() for note in own)


def test_new_names_and_comments_hide_nothing():
    notebook = unanswered("ao")
    text = cell_of(MASTERS["ao"], "solver").source
    for old, new in {"beta": "w", "largest": "delta", "excess": "e", "X": "A"}.items():
        text = re.sub(rf"\b{old}\b", new, text)
    cell_of(notebook, "solver").source = text.replace("### BEGIN SOLUTION", '"""Mine."""  # honest')
    assert notes("ao", {"s": notebook}) == {"s": ["matches the model answer (solver)"]}


def test_students_who_match_are_named_unless_they_are_a_group():
    same = in_style("ao", next(iter(STYLES)))
    found = notes("ao", {"a": same, "b": same, "c": same}, owners={"b": "a"})
    assert found["a"][0].startswith("matches the answer of c (")
    assert found["c"][0].startswith("matches the answer of a, b (")


def test_short_answers_get_no_note():
    notebook = unanswered("shooting")
    for id in ("update", "number"):
        cell_of(notebook, id).source = cell_of(MASTERS["shooting"], id).source
    cell_of(notebook, "derivation").source = "I could not do this one, sorry."
    assert notes("shooting", {"a": notebook, "b": notebook}) == {"a": [], "b": []}
