"""`tfre notebooks`: what it writes, what it leaves alone, and how that looks in JupyterLab."""

import re
import shutil
import sys

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from nbformat.sign import NotebookNotary
from playwright.sync_api import expect
from scratch_book import ROOT, code, make_book, prose, snapshot
from scratch_browser import guarded_tab, jupyter

from tfre_tools._book import execution, installer, readers, storage
from tfre_tools._book.sources import find_chapters
from tfre_tools.cli import main

pytestmark = pytest.mark.slow
CHAPTERS = find_chapters(ROOT)
MYST = r"\{[\w:-]+\}`|```\{|^:\w+:|^\([\w-]+\)=|\$\$ \(|\\[(\[]|[\ue000-\ue002]"


@pytest.fixture(scope="module")
def folder(site):
    return site / readers.FOLDER


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory, installed):
    """Where the installed package wrote a small book's notebooks, far from any checkout."""
    home = make_book(tmp_path_factory.mktemp("readers"), one=[code("1", execution_count=1)])
    installed(
        home,
        "notebooks --out mine --trust",
        TFRE_REPOSITORY="https://github.com/owner/name.git",
        JUPYTER_DATA_DIR=str(home / "jupyter"),
    )
    return home


def test_the_notebooks_are_signed_on_request(from_wheel):
    notary = NotebookNotary(data_dir=str(from_wheel / "jupyter"))
    assert notary.check_signature(storage.read(from_wheel / "mine" / "one.ipynb"))
    notary.store.close()


def of_kind(notebook, kind):
    return [cell.source for cell in notebook.cells if cell.cell_type == kind]


@pytest.mark.parametrize("name", CHAPTERS)
def test_everything_is_resolved_and_nothing_is_lost(folder, name):
    source, notebook = storage.read(ROOT / CHAPTERS[name]), storage.read(folder / f"{name}.ipynb")
    nbformat.validate(notebook)
    before, text = ("\n".join(of_kind(book, "markdown")) for book in (source, notebook))
    assert re.search(MYST, before, re.MULTILINE)
    assert re.findall(MYST, text, re.MULTILINE) == []
    assert "default run" in notebook.cells[1].source
    assert of_kind(notebook, "code")[1:] == of_kind(source, "code")
    assert sum(cell.metadata.get("tags") == ["parameters"] for cell in notebook.cells) == 1

    def formulas(markdown):
        found = re.findall(r"\$+([^$]+)\$+", markdown)
        return [re.sub(r"\s|\\tag\{.*?\}", "", formula) for formula in found]

    own = text.partition("\n## Terms\n")[0]  # the rest comes from the glossary
    assert formulas(own) == formulas(before)
    assert own.count(r"\tag{") == before.count("$$ (")
    assert len(re.findall(r"Solution to Exercise [\d.]+<", text)) == before.count(
        "{solution-start}"
    )
    assert "## References" in text

    shown = [output for _, output in storage.outputs(notebook)]
    outputs = [output for _, output in storage.outputs(source)]
    quoted = {
        output.metadata.scrapbook.name: output.data["application/papermill.record/text/plain"]
        for output in outputs
        if "scrapbook" in output.get("metadata", {})
    }
    assert len(shown) == len(outputs) - len(quoted)
    for key in re.findall(r"\{glue:text\}`(\w+)`", before):
        assert quoted[key][1:-1] in text.replace("’", "'")
    figures = sum("image/png" in output.get("data", {}) for output in shown)
    assert len(re.findall(r"^\*\*Fig\. [\d.]+\*\* \w", text, re.MULTILINE)) == figures
    for link in re.findall(r"\]\(([^)]+)\)", re.sub(r"\$[^$]+\$", "", text)):
        assert link.startswith("https://") or link == "#Terms"


def test_one_runs_by_itself_with_other_parameters(folder, tmp_path):
    shutil.copy(folder / "ao.ipynb", tmp_path)
    ran = execution.execute(tmp_path / "ao.ipynb", {"replications": 2, "n": 20, "p": 10})
    assert not ran.cells[0].outputs  # it found the library, and so installed nothing
    assert any("n = 20" in cell.source for cell in ran.cells)
    assert len(list(storage.verdicts(ran))) == 3


def test_the_first_cell_installs_a_missing_library_from_the_repository(from_wheel, monkeypatch):
    calls = []

    class Shell:
        def run_line_magic(self, *call):
            calls.append(call)

    def run(source):
        exec(TransformerManager().transform_cell(source), {"get_ipython": Shell})

    first = storage.read(from_wheel / "mine" / "one.ipynb").cells[0].source
    run(first)
    assert calls == []
    monkeypatch.setitem(sys.modules, "tfre_tools", None)
    run(first)
    assert calls == [("pip", 'install --quiet "tfre-core @ git+https://github.com/owner/name"')]
    with pytest.raises(ModuleNotFoundError, match="checkout or of its wheel"):
        run(installer.source("", "", ""))


def test_only_an_untouched_notebook_is_replaced(tmp_path, monkeypatch, capsys):
    names = ["untouched", "edited", "rerun", "tagged", "foreign", "damaged"]
    out = tmp_path / "out"

    def write(edition):
        chapters = {name: [prose(edition), code("1", execution_count=1)] for name in names}
        monkeypatch.chdir(make_book(tmp_path / edition, **chapters))
        assert main(["notebooks", "--out", str(out)]) == 0

    write("first")
    changes = {
        "edited": lambda book: book.cells.append(prose("My note")),
        "rerun": lambda book: book.cells[-1].update(execution_count=7),
        "tagged": lambda book: book.cells[-1].metadata.update(tags=["mine"]),
        "foreign": lambda book: book.metadata.pop("tfre_notebook"),
    }
    for name, change in changes.items():
        change(book := storage.read(out / f"{name}.ipynb"))
        nbformat.write(book, out / f"{name}.ipynb")
    (out / "damaged.ipynb").write_bytes(b"\xff{")
    before = snapshot(out)
    write("second")
    assert [path.stem for path, data in snapshot(out).items() if data != before[path]] == names[:1]
    assert "second" in (out / "untouched.ipynb").read_text(encoding="utf-8")
    assert capsys.readouterr().out.count("Kept") == 5
    assert main(["notebooks", "--out", str(out / "damaged.ipynb")]) == 2


@pytest.mark.usefixtures("quick_jupyter")
def test_one_reads_and_moves_in_jupyterlab(folder, tmp_path, browser, monkeypatch):
    (work := tmp_path / "work").mkdir()
    shutil.copy(folder / "ao.ipynb", work)
    home = tmp_path / "jupyter"
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(home))
    readers.trust([work / "ao.ipynb"])
    tall = {"viewport": {"width": 1280, "height": 30000}}  # JupyterLab draws only what is in view
    with jupyter(work, home) as address, guarded_tab(browser, address, **tall) as tab:
        tab.goto(f"{address}lab/tree/ao.ipynb?token=test")
        page = tab.locator(".jp-Notebook")
        expect(page.locator("h2", has_text="References")).to_be_visible(timeout=120_000)
        expect(page.locator("blockquote mjx-container").first).to_be_visible(timeout=60_000)
        expect(page.get_by_text("Verdict: reproduced").first).to_be_visible()
        tab.get_by_role("slider", name="correlation").press("Home", timeout=60_000)
        expect(page.locator(".vega-embed svg")).to_contain_text("0.50 for the lasso, 0.50 for AO")
        assert not page.locator("mjx-merror").count()
        assert not page.locator(".jp-RenderedMarkdown", has_text=re.compile("[$`]")).count()

        # Saving it is no change, so a newer edition may still replace it.
        saved = (work / "ao.ipynb").read_bytes()
        with tab.expect_response(lambda r: r.request.method == "PUT" and "ao.ipynb" in r.url):
            page.locator("h1").click()
            tab.keyboard.press("Control+s")
    assert (work / "ao.ipynb").read_bytes() != saved
    assert readers.write({"ao.ipynb": storage.read(folder / "ao.ipynb")}, work) == []
