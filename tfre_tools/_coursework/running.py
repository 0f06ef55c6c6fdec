"""Run a student's notebook to its end, whatever its cells do."""

import re
from pathlib import Path
from typing import Any

from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_output

from tfre_tools._book.assignments import clear_outputs, has_hidden_tests, role
from tfre_tools._book.execution import OwnKernelManager

_RESTARTS = 24  # enough for every check of an assignment to hang
_MOST_OUTPUT = 2_000_000  # characters kept for one cell
_PER_OUTPUT = 1000  # characters charged for each, so that many small ones count too
# A hidden check in plain Python must not overwrite the student's names either.
_APART = """get_ipython().extension_manager.load_extension("tfre_tools.checking")
get_ipython().run_cell_magic("check", "*", {!r})"""
# A plot in a window or a widget would leave no picture to mark.
_BACKEND = re.compile(
    r"(?m)^([ \t]*)(?:%matplotlib +(?!inline)\w+|(?:matplotlib|mpl)\.use\([^()]*\)"
    r"|plt\.switch_backend\([^()]*\))"
)


def _is_hidden_check(cell: NotebookNode) -> bool:
    is_check = role(cell).get("grade") and not role(cell).get("solution")
    return bool(is_check) and has_hidden_tests(cell)


class _Client(NotebookClient):
    """Skips the cells that are known to be fatal, and keeps a flood of output in bounds."""

    running = 0
    shown = 0
    fatal: dict[int, str]

    async def async_execute_cell(
        self, cell: NotebookNode, cell_index: int, *args: Any, **kwargs: Any
    ) -> NotebookNode:
        self.running = cell_index
        self.shown = 0
        if cell_index in self.fatal:
            return cell
        source = cell.source
        if cell.cell_type == "code":
            cell.source = _BACKEND.sub(r"\1pass", source)
        if _is_hidden_check(cell) and not source.startswith("%%"):
            cell.source = _APART.format(source)
        try:
            return await super().async_execute_cell(cell, cell_index, *args, **kwargs)
        finally:
            cell.source = source

    def output(self, outs: list[NotebookNode], msg: dict[str, Any], *args: Any) -> Any:  # type: ignore[override]
        self.shown += len(str(msg["content"])) + _PER_OUTPUT
        if self.shown <= _MOST_OUTPUT or msg["msg_type"] == "error":
            return super().output(outs, msg, *args)
        return None

    def process_message(self, msg: dict[str, Any], cell: NotebookNode, cell_index: int) -> Any:
        # Clearing the output could wipe out the record of a failed check.
        if msg["msg_type"] != "clear_output":
            return super().process_message(msg, cell, cell_index)
        return None


def run(notebook: NotebookNode, folder: Path, seconds: int) -> list[str]:
    """Fill in the outputs, and return notes of the cells that hung or crashed.

    Such a cell gets an error, and the notebook starts again without it, so the rest still counts.
    """
    fatal: dict[int, str] = {}
    for _ in range(_RESTARTS):
        clear_outputs(notebook.cells)
        client = _client(notebook, folder, seconds, fatal)
        try:
            client.execute()
            break
        except CellTimeoutError:
            fatal[client.running] = f"ran for more than {seconds} s"
        except DeadKernelError:
            fatal[client.running] = "crashed Python"
    else:
        unreached = range(client.running, len(notebook.cells))
        fatal = dict.fromkeys(unreached, "was not reached") | fatal
    for index, reason in fatal.items():
        if notebook.cells[index].cell_type == "code":
            message = f"This cell {reason}."
            error = new_output("error", ename="Stopped", evalue=message, traceback=[message])
            notebook.cells[index].outputs = [error]
    return [f"a cell {reason}" for reason in dict.fromkeys(fatal.values())]


def _client(notebook: NotebookNode, folder: Path, seconds: int, fatal: dict[int, str]) -> _Client:
    client = _Client(
        notebook,
        timeout=seconds,
        allow_errors=True,
        record_timing=False,
        store_widget_state=False,
        shutdown_kernel="immediate",
        kernel_manager_class=OwnKernelManager,
        resources={"metadata": {"path": str(folder)}},
    )
    client.fatal = fatal
    # The student's own modules, which come last so that they cannot hide a library.
    client.extra_arguments = ["--IPKernelApp.exec_lines=__import__('sys').path.append('')"]
    return client
