"""Run one chapter with a user's parameters, and write its notebook, page and results."""

import hashlib
import json
import platform
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbformat import NotebookNode

from tfre_tools._book import (
    execution,
    outlines,
    page,
    parameters,
    publishing,
    rendering,
    results,
    sources,
    storage,
)
from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import write_whole

_KEY = "tfre_run"  # marks a notebook as the output of a run, in its metadata
_PACKAGES = ("tfre-core", "numpy", "scipy", "numba", "scikit-learn", "pandas", "matplotlib")
_NOTICE = (
    "This is a rerun with {changes}. Its tables, figures, verdicts and inserted numbers come from "
    "this run."
)
_CAVEAT = " Sentences that interpret them were written for the default parameters and data."


class Plan(NamedTuple):
    """A checked run: the values that were given, its record, and its page's notice."""

    values: dict[str, Any]
    record: dict[str, Any]
    notice: str


def rerun(root: Path, chapter: Path, given: dict[Any, Any], out: Path) -> Path:
    """Check everything, run the chapter in the working folder, and return the page's path."""
    _check_targets(chapter, out)
    return carry_out(root, chapter, prepare(root, chapter, given), out)


def prepare(root: Path, chapter: Path, given: dict[Any, Any]) -> Plan:
    """Refuse a wrong parameter, an unreadable file, or a method that cannot be imported."""
    source = storage.read(root / chapter)
    known = parameters.declared(source)
    values = parameters.accept(chapter.stem, known, given)
    _check_methods(values.get("extra_methods"))
    everything = {name: parameter.default for name, parameter in known.items()} | values
    record = {
        "parameters": everything,
        "data": _check_data(source, everything),
        "software": {"Python": platform.python_version()} | {n: version(n) for n in _PACKAGES},
    }
    notice = _notice(source, {n: v for n, v in values.items() if v != known[n].default})
    return Plan(values, record, notice)


def carry_out(root: Path, chapter: Path, plan: Plan, out: Path) -> Path:
    """Make the run, and write its three files."""
    values, record, notice = plan
    notebook_file, page_file, results_file = _targets(chapter, out)
    print(f"Running {chapter.stem}", flush=True)
    with sources.scratch_copy(root) as copy:
        notebook = execution.execute(copy / chapter, values, Path.cwd())
        _repeat_warnings(notebook)
        notebook.metadata[_KEY] = {"format": 1, **record}
        storage.write(notebook, copy / chapter)
        print("Rendering its page", flush=True)
        outlines.reduce_others(copy, chapter)
        html = page.standalone(rendering.render(copy), chapter, notice, record)
    write_whole(
        {
            notebook_file: (nbformat.writes(notebook) + "\n").encode(errors="replace"),
            page_file: html.encode(errors="replace"),
            results_file: results.as_csv(notebook),
        }
    )
    return page_file


def _notice(source: NotebookNode, changed: dict[str, Any]) -> str:
    """Tell the page's reader which parameters are not the defaults, and what follows them."""
    if not changed:
        return "This is a rerun at the defaults."
    changes = ", ".join(f"{name} = {value!r}" for name, value in changed.items())
    notice = _NOTICE.format(changes=changes)
    if any("any-data" in cell.metadata.get("tags", []) for cell in source.cells):
        return notice
    return notice + _CAVEAT


def _targets(chapter: Path, out: Path) -> list[Path]:
    return [out / f"{chapter.stem}{ending}" for ending in (".ipynb", ".html", ".results.csv")]


def _check_methods(extra_methods: dict[str, str] | None) -> None:
    if extra_methods:
        from tfre_tools.newcomers import Newcomers

        try:
            Newcomers(extra_methods)
        except ValueError as error:
            raise UsageError(f"extra_methods: {error}") from None


def _check_targets(chapter: Path, out: Path) -> None:
    """Refuse to replace anything but the output of an earlier run."""
    publishing.check_writable(out)
    marks = json.dumps(_KEY), '<h2 id="this-run">', ",".join(results.COLUMNS)
    for path, mark in zip(_targets(chapter, out), marks, strict=True):
        if path.exists() and not (path.is_file() and mark.encode() in path.read_bytes()):
            raise UsageError(f"{path} is not the output of `tfre run`. Give --out another folder.")


def _check_data(source: NotebookNode, values: dict[str, Any]) -> dict[str, str]:
    """Read the user's file as the chapter will, and return the data's name and hash."""
    from tfre_core import datasets
    from tfre_tools import tables

    file = values.get("data")
    response = values.get("response")
    options = values.get("data_options") or {}
    roles = {k: values[k] for k in ("weights", "groups", "time", "missing_codes") if values.get(k)}
    if not file:
        if response or options or roles:
            names = "the options for columns" if roles else "response and data_options"
            raise UsageError(f"{names} describe a file. Add -p data FILE.")
        folder = Path(datasets.__file__).with_name("data")
        content = b"".join(path.read_bytes() for path in sorted(folder.glob("*.csv*")))
        return {"file": "the shipped data sets", "sha256": hashlib.sha256(content).hexdigest()}
    prices = any("read_prices(" in cell.source for cell in source.cells)
    if not (response or prices):
        raise UsageError("name the column to predict, with -p response COLUMN.")
    read = tables.read_prices if prices else tables.read_table
    try:
        read(file, response or "", **(options | roles))
    except tables.TableError as error:
        message = str(error)
        if "option" in message:
            message += " Options go in -p data_options '{NAME: VALUE}'."
        raise UsageError(message) from None
    about = _name_and_hash(file)
    joined = options.get("join") or []
    for k, other in enumerate([joined] if isinstance(joined, str) else joined, start=1):
        about |= {f"joined {key} {k}": value for key, value in _name_and_hash(other).items()}
    return about


def _name_and_hash(file: str) -> dict[str, str]:
    path = Path(file).expanduser()
    with path.open("rb") as stream:
        return {"file": path.name, "sha256": hashlib.file_digest(stream, "sha256").hexdigest()}


def _repeat_warnings(notebook: NotebookNode) -> None:
    """Show what the cells wrote to stderr, but for the reader's notes, which were shown at once."""
    for _, output in storage.outputs(notebook):
        if output.get("name") == "stderr":
            lines = output.text.splitlines(keepends=True)
            sys.stderr.writelines(line for line in lines if not line.startswith("Note: "))
