"""What a reader who has only the site needs for a notebook: the wheel, and links that lead on."""

import os
import shutil
import subprocess
import sys
import zipfile
from contextlib import chdir

import pytest
from bs4 import BeautifulSoup
from IPython.core.inputtransformer2 import TransformerManager
from scratch_book import ROOT, code, make_book, prose, snapshot

from tfre_tools._book import assignments, installer, sources, storage, wheel
from tfre_tools._support.errors import BookError
from tfre_tools.cli import main

WHEEL = "tfre_core-1-py3-none-any.whl"
CHAPTERS = {
    "one": [
        code("a = 1", metadata={"tags": ["parameters", "setup"]}),
        code("b = 2", metadata={"tags": ["hide-input"]}),
        code("c = 3"),
        prose("See {ref}`there`."),
    ],
    "two": [prose("(there)=\n## There")],
}


def make_checkout(root):
    make_book(root, **CHAPTERS)
    for name in ("pyproject.toml", "LICENSE", "tfre_core", "tfre_tools", sources.RECORDS):
        (root / name).symlink_to(ROOT / name)
    shutil.copytree(ROOT / assignments.MASTERS, root / assignments.MASTERS)
    return root


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    root = make_checkout(tmp_path_factory.mktemp("checkout"))
    (root / "book" / ".private").write_text("A note")
    with pytest.MonkeyPatch.context() as patch, chdir(root):
        patch.delenv("TFRE_REPOSITORY", raising=False)
        assert main(["build", "--no-execute", "--out", "site"]) == 0
    return root


def run_first_cell(source, monkeypatch):
    """Run it where the library is missing, and return what it asks of pip."""
    calls = []

    class Shell:
        def run_line_magic(self, magic, line):
            calls.append(f"{magic} {line}")

    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "tfre_tools", None)
        exec(TransformerManager().transform_cell(source), {"get_ipython": Shell})
    return calls


@pytest.mark.slow
def test_every_page_offers_the_wheel_and_the_first_cell_finds_it(checkout, tmp_path, monkeypatch):
    site = checkout / "site"
    offered = wheel.find(site)
    for page in (site / "index.html", site / "book" / "one.html"):
        link = BeautifulSoup(page.read_bytes(), "html.parser").select_one("a.btn-wheel")
        assert (page.parent / link["href"]).resolve() == offered
    first = storage.read(site / "notebooks" / "one.ipynb").cells[0].source
    monkeypatch.chdir(site / "notebooks")
    assert run_first_cell(first, monkeypatch) == [f"pip install --quiet ../{offered.name}"]
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ModuleNotFoundError, match=f"{offered.name}.*download button"):
        run_first_cell(first, monkeypatch)
    shutil.copy(offered, tmp_path)
    assert run_first_cell(first, monkeypatch) == [f"pip install --quiet ./{offered.name}"]


@pytest.mark.slow
def test_the_wheel_works_alone_and_gives_no_solution_away(checkout, tmp_path):
    with zipfile.ZipFile(wheel.find(checkout / "site")) as archive:
        archive.extractall(tmp_path)
    files = snapshot(tmp_path)
    assert not [path for path in files if path.suffix in (".pyc", ".nbi") or path.name[0] == "."]
    notebooks = [content for path, content in files.items() if path.suffix == ".ipynb"]
    assert any(b"YOUR CODE HERE" in content for content in notebooks)
    for secret in (b"BEGIN SOLUTION", b"HIDDEN TESTS"):
        assert not any(secret in content for content in notebooks)
    program = (
        "from tfre_tools import studies; studies.load_record('wheat'); print(studies.__file__)"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    shown = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment)
    assert shown.decode().startswith(str(tmp_path))


@pytest.mark.slow
def test_folded_cells_are_folded_on_colab_too(checkout):
    cells = storage.read(checkout / "site" / "notebooks" / "one.ipynb").cells
    views = [cell.metadata.get("cellView") for cell in cells if cell.cell_type == "code"]
    assert views == ["form", None, "form", None]


@pytest.mark.slow
def test_a_link_to_a_chapter_is_never_a_dead_end(checkout, tmp_path, monkeypatch):
    def last(folder):
        return storage.read(folder / "one.ipynb").cells[-1].source

    assert last(checkout / "site" / "notebooks") == "See There."
    monkeypatch.chdir(make_book(tmp_path, **CHAPTERS))
    settings = tmp_path / "_config.yml"
    hosted = settings.read_text().replace("\nhtml:\n", "\nhtml:\n  baseurl: https://b.example/x/\n")
    settings.write_text(hosted)
    assert main(["build", "--no-execute", "--out", "site"]) == main(["notebooks"]) == 0
    link = "https://b.example/x/book/two.html#there"
    assert last(tmp_path / "site" / "notebooks") == f"See [There]({link})."
    assert last(tmp_path / "notebooks") == "See [There](two.ipynb)."


def test_a_site_on_github_is_taken_to_be_on_its_pages(tmp_path, monkeypatch):
    monkeypatch.setenv("TFRE_REPOSITORY", "git@github.com:owner/name.git")
    assert sources.site_address(make_book(tmp_path)) == "https://owner.github.io/name"


def test_without_the_wheel_the_first_cell_goes_by_the_addresses(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calls = run_first_cell(installer.source("https://r.example/x", "", WHEEL), monkeypatch)
    assert calls == ['pip install --quiet "tfre-core @ git+https://r.example/x"']
    with pytest.raises(ModuleNotFoundError, match=f"from https://b.example/{WHEEL}"):
        run_first_cell(installer.source("", "https://b.example", WHEEL), monkeypatch)


def test_only_a_checkout_with_the_backend_gives_a_wheel(tmp_path, monkeypatch, capsys):
    wheel.build(make_book(tmp_path / "installed"), tmp_path)
    assert not capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "hatchling", None)
    wheel.build(make_checkout(tmp_path / "checkout"), tmp_path)
    assert "pip install hatchling" in capsys.readouterr().err
    assert wheel.find(tmp_path) is None


def test_a_wheel_that_cannot_be_built_fails_the_build(tmp_path):
    settings = make_checkout(tmp_path) / "pyproject.toml"
    settings.unlink()
    settings.write_text("[project")
    with pytest.raises(BookError, match="wheel did not build"):
        wheel.build(tmp_path, tmp_path)
