"""Run the chapters of a scratch copy, and make the site, the notebooks and the PDF from them."""

import shutil
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from joblib import cpu_count
from nbformat import NotebookNode

from tfre_tools._book import execution, readers, rendering, sources, storage, typesetting, wheel
from tfre_tools._support.errors import BookError

# Much of a chapter keeps only one core busy, so a second chapter runs beside it.
_AT_ONCE = 2


def run_chapters(copy: Path) -> None:
    """Execute every chapter in place. The first failure, or Ctrl-C, stops them all."""
    chapters = list(sources.find_notebooks(copy).values())
    lanes = max(min(_AT_ONCE, cpu_count(), len(chapters)), 1)
    cores = cpu_count() // lanes
    stop = threading.Event()

    def run(number: int, chapter: Path) -> None:
        if stop.is_set():
            return
        _say(f"Running {chapter.stem} ({number} of {len(chapters)})")
        start = time.perf_counter()
        notebook = execution.execute(copy / chapter, cores=cores, stop=stop)
        _say(f"  {chapter.stem} done in {time.perf_counter() - start:.0f} s")
        for report in execution.stderr_reports(chapter, notebook):
            print(f"tfre: warning: {report}", file=sys.stderr)
        storage.write(notebook, copy / chapter)
        _check_controls(chapter, notebook)

    with ThreadPoolExecutor(lanes) as pool:
        try:
            runs = [pool.submit(run, k, chapter) for k, chapter in enumerate(chapters, start=1)]
            for finished in as_completed(runs):
                finished.result()
        finally:
            stop.set()


def _say(line: str) -> None:
    # One write, or the lines of two chapters could run together.
    print(f"{line}\n", end="", flush=True)


def check_stored_chapters(copy: Path) -> None:
    """Refuse stored outputs that a run would have been refused for."""
    for chapter in sources.find_chapters(copy).values():
        _check_controls(chapter, storage.read(copy / chapter))


def _check_controls(chapter: Path, notebook: NotebookNode) -> None:
    if faults := execution.control_reports(chapter, notebook):
        raise BookError("\n\n".join(faults))


def make_site(copy: Path, with_pdf: bool) -> Path:
    """Return the folder of the finished site. It offers the wheel, if `copy` holds one."""
    if not with_pdf:
        return _render_site(copy, link_pdf=False)
    # Sphinx keeps its working files among the sources, so the PDF needs sources of its own.
    for_print = copy / ".print"
    shutil.copytree(copy, for_print, ignore=shutil.ignore_patterns(for_print.name))
    with ThreadPoolExecutor(1) as pool:
        pdf = pool.submit(typesetting.typeset, for_print)
        site = _render_site(copy, link_pdf=True)
        pdf.result().rename(site / "book.pdf")
    return site


def _render_site(copy: Path, link_pdf: bool) -> Path:
    site = rendering.render(copy, link_pdf=link_pdf)
    if built := wheel.find(copy):
        shutil.copyfile(built, site / built.name)
    # A reader downloads one notebook at a time.
    notebooks = readers.derive(copy, site, together=False)
    readers.write(notebooks, site / readers.FOLDER)
    return site
