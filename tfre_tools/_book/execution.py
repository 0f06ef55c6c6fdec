"""Run a chapter with papermill."""

import logging
import os
import signal
import sys
import textwrap
import threading
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any, ClassVar

import papermill
from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from traitlets import Type

from tfre_tools._book import storage
from tfre_tools._support.errors import BookError, without_colour

_LONGEST_TEMPORARY_PATH = 70  # bytes

# `execute` reports a kernel's death itself, and one that we ended on purpose is no news.
logging.getLogger("papermill").addFilter(lambda record: "Kernel died" not in str(record.msg))


def _short_temporary_folder() -> str:
    """A socket's path may have only about a hundred bytes, which a long TMPDIR would use up."""
    usual = gettempdir()
    is_long = len(os.fsencode(usual)) > _LONGEST_TEMPORARY_PATH
    return "/tmp" if is_long and sys.platform != "win32" else usual


class OwnKernelManager(AsyncKernelManager):
    """Starts this interpreter, whatever the user's kernelspecs call "python3"."""

    settings: ClassVar[dict[str, str]] = {}  # more for the kernel's environment

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # An empty IPython profile keeps the user's start-up files out of the outputs.
        self._profile = TemporaryDirectory(prefix="tfre-", dir=_short_temporary_folder())
        if sys.platform != "win32":
            # Sockets in a private folder, where TCP ports would be open to other local users.
            self.transport = "ipc"
            self.ip = str(Path(self._profile.name, "kernel"))

    @property
    def kernel_spec(self) -> KernelSpec:
        quiet = "--log-level=CRITICAL"  # it would log the interrupt with which it is shut down
        return KernelSpec(
            argv=[
                sys.executable,
                "-P",
                "-m",
                "ipykernel_launcher",
                "-f",
                "{connection_file}",
                quiet,
            ],
            language="python",
            env={
                "IPYTHONDIR": self._profile.name,
                "MPLBACKEND": "module://matplotlib_inline.backend_inline",
                **self.settings,
            },
        )

    async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
        await super().cleanup_resources(restart)
        self._profile.cleanup()


def _chapter_kernel(cores: int | None, stop: threading.Event | None) -> type[OwnKernelManager]:
    """Return a manager whose kernel keeps to some cores, and is ended once `stop` is set."""
    # A chapter makes so many fits that compiling always pays.
    wanted = {"TFRE_COMPILE": "always"}
    if os.environ.get("TFRE_STUDIES"):  # the kernel may start in a scratch folder
        wanted["TFRE_STUDIES"] = str(Path(os.environ["TFRE_STUDIES"]).expanduser().resolve())
    if cores is not None:
        wanted["LOKY_MAX_CPU_COUNT"] = str(cores)
        wanted["OMP_NUM_THREADS"] = os.environ.get("OMP_NUM_THREADS", str(cores))

    class Client(AsyncKernelClient):
        async def is_alive(self) -> bool:  # type: ignore[override]
            # papermill asks every second. The signal reaches the kernel's workers too.
            manager: Any = self.parent
            if stop is not None and stop.is_set() and manager.has_kernel:
                await manager.signal_kernel(signal.SIGTERM)
            return await super().is_alive()

    class ChapterKernelManager(OwnKernelManager):
        settings = wanted
        client_factory = Type(Client)

    return ChapterKernelManager


def execute(
    path: Path,
    parameters: dict[str, Any] | None = None,
    folder: Path | None = None,
    *,
    cores: int | None = None,
    stop: threading.Event | None = None,
) -> NotebookNode:
    """Run the notebook at `path` in `folder` or its own, and return it with normalised outputs.

    It may be called from several threads, and fails as soon as another one sets `stop`.
    """
    # On a new machine matplotlib announces its font cache: let that happen outside any cell.
    import matplotlib.font_manager  # noqa: F401

    notebook = storage.read(path)
    storage.normalise(notebook)
    if parameters:
        _inject(notebook, parameters)
    running = 0

    def note_cell(cell_index: int, **_: Any) -> None:
        nonlocal running
        running = cell_index
        if stop is not None and stop.is_set():
            raise BookError(f"chapter {path.stem} was stopped.")

    try:
        executed = papermill.execute_notebook(
            notebook,
            None,
            # papermill's own `cwd` would move this whole process.
            resources={"metadata": {"path": str(folder or path.parent)}},
            progress_bar={"desc": path.stem, "leave": False, "disable": not sys.stderr.isatty()},
            kernel_manager_class=_chapter_kernel(cores, stop),
            on_cell_execute=note_cell,
        )
    except papermill.PapermillExecutionError as error:
        trace = "\n".join(error.traceback) or f"{error.ename}: {error.evalue}"
        detail = without_colour(trace)
        raise BookError(report(path, notebook, error.cell_index, "failed", detail)) from error
    except DeadKernelError as error:
        detail = "The kernel died. It may have run out of memory."
        raise BookError(report(path, notebook, running, "failed", detail)) from error
    # papermill takes sys.exit(0) for success, although the later cells never ran.
    if any(output.output_type == "error" for _, output in storage.outputs(executed)):
        raise BookError(report(path, notebook, running, "failed", "It ended the run early."))
    storage.normalise(executed)
    return executed


def _inject(notebook: NotebookNode, parameters: dict[str, Any]) -> None:
    """Follow the parameters cell with papermill's cell of new values, each a plain literal."""
    at = next(i for i, c in enumerate(notebook.cells) if "parameters" in c.metadata.get("tags", []))
    folded = [tag for tag in notebook.cells[at].metadata.tags if tag.startswith(("hide-", "setup"))]
    source = "\n".join(f"{name} = {value!r}" for name, value in parameters.items())
    cell = new_code_cell(source, id="injected", metadata={"tags": ["injected-parameters", *folded]})
    notebook.cells.insert(at + 1, cell)


def stderr_reports(path: Path, notebook: NotebookNode) -> list[str]:
    """Describe each cell of an executed notebook that wrote to stderr."""
    return [
        report(path, notebook, index, "wrote to stderr", output.text)
        for index, output in storage.outputs(notebook)
        if output.get("name") == "stderr"
    ]


def control_reports(path: Path, notebook: NotebookNode) -> list[str]:
    """Describe each control of an executed notebook that did not come out the other way."""
    detail = "{measure}: {measured} ({outcome})\nIts control should differ. {control}"
    return [
        report(path, notebook, index, "has a control that fails", detail.format(**check))
        for index, record in storage.verdicts(notebook)
        for check in record["checks"]
        if not check.get("control_holds", True)
    ]


def report(path: Path, notebook: NotebookNode, index: int, fault: str, detail: str) -> str:
    """Name a chapter's cell, counting from 1 as Jupyter's status bar does, and show its code."""
    source = textwrap.indent(notebook.cells[index].source, "    ")
    return f"chapter {path.stem}, cell {index + 1} {fault}:\n\n{source}\n\n{detail.rstrip()}"
