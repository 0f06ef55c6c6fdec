"""Rewrite a chapter's stored outputs, provided that they are fit to commit."""

import sys
from pathlib import Path

from nbformat import NotebookNode

from tfre_tools._book import execution, sources, storage
from tfre_tools._support.errors import BookError


def refresh(root: Path, chapter: Path) -> bool:
    """Rerun `chapter`, given relative to `root`, and return whether its file changed."""
    path = root / chapter
    before = path.read_bytes()
    with sources.scratch_copy(root) as copy:
        notebook = execution.execute(copy / chapter)
    faults = execution.stderr_reports(path, notebook) + execution.control_reports(path, notebook)
    faults += _path_reports(path, notebook, [copy, root, Path(sys.prefix), Path.home()])
    if faults:
        raise BookError("\n\n".join(faults))
    if path.read_bytes() != before:
        raise BookError(f"{chapter} was edited while it ran, and is left as it is. Refresh again.")
    return storage.write(notebook, path)


def _path_reports(path: Path, notebook: NotebookNode, folders: list[Path]) -> list[str]:
    # In a container the home folder can be "/", which any fraction would match.
    local = [str(folder) for folder in folders if folder != folder.parent]
    reports = []
    for index, output in storage.outputs(notebook):
        data = output.get("data", {})
        texts = [output.get("text", ""), *(data[kind] for kind in data if "text/" in kind)]
        if found := next((name for name in local if any(name in text for text in texts)), None):
            fault = "shows a path of this machine"
            reports.append(execution.report(path, notebook, index, fault, found))
    return reports
