"""Run a chapter for each of several values of one parameter, and gather the results."""

import json
import os
import re
import shutil
import sys
import time
from pathlib import Path
from typing import Any
from unittest import mock

import yaml

from tfre_tools._book import publishing, rerunning, results, storage, sweep_page
from tfre_tools._book.results import Row
from tfre_tools._support import digests
from tfre_tools._support.errors import BookError, UsageError
from tfre_tools._support.saving import csv_text, write_whole

_STAMP = "finished.json"  # in a run's folder: all that decided it
_LONGEST_LABEL = 40  # characters of a value, in its folder's name


def split(text: str) -> list[Any]:
    """Read A,B,C. A value that is itself a list or a mapping stands in brackets."""
    if not text.lstrip().startswith(("[", "{")):
        return [value.strip() for value in text.split(",")]
    try:
        return list(yaml.safe_load(f"[{text}]"))
    except (yaml.YAMLError, ValueError, RecursionError):
        raise UsageError(
            f"cannot read the values {text!r}. Write lists as '[1.5,2],[3]'."
        ) from None


def sweep(root: Path, chapter: Path, given: dict[Any, Any], key: str, text: str, out: Path) -> Path:
    """Check every value, make the runs that are not yet made, and return the page's path."""
    name = chapter.stem
    table_file = out / f"{name}.sweep.csv"
    page_file = out / f"{name}.sweep.html"
    folder = out / f"{name}.sweep"
    _check_targets(table_file, page_file, folder)
    plans = {}
    for value in split(text):
        plan = rerunning.prepare(root, chapter, given | {key: value})
        label = _label(plan.values[key])
        if label in plans:
            raise UsageError(f"--sweep has the value {label} twice.")
        plans[label] = plan

    found: dict[str, list[Row]] = {}
    pages = {}
    failures = {}
    # The runs share the studies that the parameter does not touch, and resume within a study.
    store = folder / ".studies"
    with mock.patch.dict(os.environ, TFRE_STUDIES=os.environ.get("TFRE_STUDIES") or str(store)):
        for number, (label, plan) in enumerate(plans.items(), start=1):
            place = folder / _folder_name(key, label)
            print(f"{key} = {label} ({number} of {len(plans)})", flush=True)
            try:
                _run_once(root, chapter, plan, place)
            except BookError as error:
                print(f"tfre: {error}", file=sys.stderr)
                failures[label] = str(error).strip().splitlines()[-1]
                found[label] = [Row("run", failures[label], outcome="failed")]
            else:
                found[label] = results.rows(storage.read(place / f"{name}.ipynb"))
                pages[label] = f"{folder.name}/{place.name}/{name}.html"

    lines = [(_as_cell(label), *row) for label, rows in found.items() for row in rows]
    table = csv_text([(key, *results.COLUMNS), *lines]).encode(errors="replace")
    sentences = results.sentences(storage.read(root / chapter))
    html = sweep_page.render(name, key, found, pages, failures, sentences)
    write_whole({table_file: table, page_file: html.encode(errors="replace")})
    if failures:
        raise BookError(
            f"the runs with {key} = {', '.join(failures)} failed. {page_file} has the others."
        )
    shutil.rmtree(store, ignore_errors=True)
    return page_file


def _check_targets(table: Path, page: Path, folder: Path) -> None:
    publishing.check_writable(folder)
    marks = {table: ",".join(results.COLUMNS), page: sweep_page.MARK}
    for path, mark in marks.items():
        if path.exists() and not (path.is_file() and mark.encode() in path.read_bytes()):
            raise UsageError(f"{path} is not the output of a sweep. Give --out another folder.")


def _label(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_label, value))}]"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _as_cell(label: str) -> float | str:
    """A negative number, as text, would get the apostrophe that guards a formula."""
    return float(label) if re.fullmatch(r"-\d+(\.\d+)?", label) else label


def _folder_name(key: str, label: str) -> str:
    plain = re.sub(r"[^\w.-]", "_", label)[:_LONGEST_LABEL]
    if plain != label or label != label.lower():
        plain += f"-{digests.of_bytes(label.encode())[:6]}"
    return f"{key}={plain}"


def _run_once(root: Path, chapter: Path, plan: rerunning.Plan, place: Path) -> None:
    """Skip a run that has finished with the same parameters, data and code."""
    code = [digests.of_core(), digests.of_all_tools(), *_own_modules(plan)]
    source = digests.of_bytes((root / chapter).read_bytes())
    stamp = json.dumps([plan.record, source, code], sort_keys=True).encode()
    files = [place / f"{chapter.stem}{ending}" for ending in (".ipynb", ".html")]
    is_whole = all(file.is_file() for file in (*files, place / _STAMP))
    if is_whole and (place / _STAMP).read_bytes() == stamp:
        print("  already done", flush=True)
        return
    (place / _STAMP).unlink(missing_ok=True)
    start = time.perf_counter()
    rerunning.carry_out(root, chapter, plan, place)
    write_whole({place / _STAMP: stamp})
    print(f"  done in {time.perf_counter() - start:.0f} s", flush=True)


def _own_modules(plan: rerunning.Plan) -> list[str]:
    """Return digests of the working folder's modules, if the run has methods of the user's."""
    if not plan.values.get("extra_methods"):
        return []
    files = {getattr(module, "__file__", None) for module in list(sys.modules.values())}
    own = [Path(file) for file in filter(None, files) if Path(file).is_relative_to(Path.cwd())]
    kept = [path for path in own if path.is_file() and not path.is_relative_to(sys.prefix)]
    return [digests.of_bytes(path.read_bytes()) for path in sorted(kept)]
