"""Find answers that are the model's or another student's, with names and comments set aside."""

import ast
import builtins
import re
from collections import defaultdict
from collections.abc import Iterator

from nbformat import NotebookNode

from tfre_tools._book.assignments import role, without_secrets
from tfre_tools._coursework.marking import Marked
from tfre_tools._coursework.submissions import ADDED

# Honest answers below these sizes are often the same.
_FEWEST_NODES = 45  # of a piece of code's syntax tree
_FEWEST_WORDS = 30
_RUN = 5  # words in a row, by which prose is compared
_SHARED = 0.7  # the share of the shorter text's runs that makes two texts the same
_MOST_NAMED = 5  # students

Form = str | frozenset[tuple[str, ...]]  # of code, or of prose
Pieces = list[tuple[str, Form]]  # each with its question's name


class _Anonymous(ast.NodeTransformer):
    """Numbers the names in order of appearance, and drops annotations and docstrings."""

    def __init__(self) -> None:
        self.numbers: dict[str, str] = {}

    def _number(self, name: str) -> str:
        if hasattr(builtins, name) and name not in self.numbers:
            return name
        return self._bind(name)

    def _bind(self, name: str) -> str:
        return self.numbers.setdefault(name, f"v{len(self.numbers)}")

    def visit_Name(self, node: ast.Name) -> ast.AST:
        node.id = self._bind(node.id) if isinstance(node.ctx, ast.Store) else self._number(node.id)
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(self._bind(node.arg))

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.name = self._bind(node.name)
        node.returns = None
        return self.generic_visit(node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_Import(self, node: ast.AST) -> None:
        return None

    visit_ImportFrom = visit_Pass = visit_Import


def _code_forms(source: str) -> Iterator[Form]:
    """Yield each function, and the rest of the cell together."""
    try:
        statements = ast.parse(re.sub(r"(?m)^\s*[%!].*", "", source)).body
        parts: list[ast.AST] = [node for node in statements if isinstance(node, ast.FunctionDef)]
        parts.append(ast.Module([node for node in statements if node not in parts], []))
        trees = [_Anonymous().visit(part) for part in parts]
        forms = [ast.dump(tree) for tree in trees if _size(tree) >= _FEWEST_NODES]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return
    yield from forms


def _size(tree: ast.AST) -> int:
    return sum(isinstance(node, ast.expr | ast.stmt) for node in ast.walk(tree))


def _prose_forms(text: str) -> Iterator[Form]:
    words = re.findall(r"[^\W\d_]+", re.sub(r"data:image/\S+", "", text).casefold())
    if len(words) >= _FEWEST_WORDS:
        yield frozenset(zip(*(words[k:] for k in range(_RUN)), strict=False))


def _forms(kind: str, text: str) -> Iterator[Form]:
    return _code_forms(text) if kind == "code" else _prose_forms(text)


def _pieces(notebook: NotebookNode, assignment: str) -> Pieces:
    pieces = []
    for cell in notebook.cells:
        if role(cell).get("solution") or cell.metadata.get(ADDED):
            name = role(cell).get("grade_id", "an added cell").removeprefix(f"{assignment}-")
            pieces += [(name, form) for form in _forms(cell.cell_type, cell.source)]
    return pieces


def _same(first: Form, second: Form) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return first == second
    return len(first & second) >= _SHARED * min(len(first), len(second))


def _among(form: Form, pieces: Pieces) -> bool:
    return any(_same(form, other) for _, other in pieces)


def notes(works: list[Marked], models: list[NotebookNode]) -> dict[str, list[str]]:
    """Return notes by student, for one assignment's submissions. A group may share its work."""
    assignment = works[0].assignment
    model = [piece for notebook in models for piece in _pieces(notebook, assignment)]
    given = [
        ("", form)
        for notebook in models
        for cell in notebook.cells
        for form in _forms(cell.cell_type, without_secrets(cell))
    ]
    own = {
        work.student: [p for p in _pieces(work.notebook, assignment) if not _among(p[1], given)]
        for work in works
    }
    found = {}
    for work in works:
        strangers = [other.student for other in works if other.owner != work.owner]
        questions: dict[str, dict[str, None]] = defaultdict(dict)
        for name, form in own[work.student]:
            if _among(form, model):
                questions["the model answer"][name] = None
            elif twins := [student for student in strangers if _among(form, own[student])]:
                questions[f"the answer of {_list(twins)}"][name] = None
        found[work.student] = [
            f"matches {whose} ({', '.join(names)})" for whose, names in questions.items()
        ]
    return found


def _list(students: list[str]) -> str:
    more = f" and {len(students) - _MOST_NAMED} more" if len(students) > _MOST_NAMED else ""
    return ", ".join(students[:_MOST_NAMED]) + more
