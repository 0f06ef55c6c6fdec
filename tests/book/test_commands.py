import subprocess
import sys

import pytest
from scratch_book import make_book, snapshot

from tfre_tools._book import publishing, sources
from tfre_tools.cli import main


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(make_book(tmp_path, zebra=[], apple=[]))
    return tmp_path


@pytest.mark.parametrize(
    ("argv", "advice"),
    [
        ([], "tfre --help"),
        (["bild"], "build"),
        (["build", "--out"], "tfre build --help"),
        (["build", "--out", "book"], "book is not empty"),
        (["build", "--out", "."], "is not empty"),
        (["build", "--out", "_toc.yml/site"], "_toc.yml is a file"),
        (["refresh", "zebra", "aple"], "Did you mean 'apple'?"),
    ],
)
def test_a_mistake_exits_2_with_one_line_and_touches_nothing(book, capsys, argv, advice):
    before = snapshot(book)
    assert main(argv) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert advice in line
    assert snapshot(book) == before


@pytest.mark.parametrize("command", ["build", "refresh"])
def test_a_missing_extra_says_what_to_install(book, capsys, monkeypatch, command):
    monkeypatch.setitem(sys.modules, "papermill", None)
    assert main([command]) == 2
    assert 'pip install ".[book]"' in capsys.readouterr().err


@pytest.mark.parametrize("name", ["book/zebra.ipynb", "_toc.yml"])
def test_a_damaged_source_is_named(book, capsys, name):
    (book / name).write_text("{ <<<<<<< HEAD")
    assert main(["build"]) == 1
    assert f"{(book / name).name} is not" in capsys.readouterr().err


@pytest.mark.slow
def test_a_command_compiles_no_grammar_and_leaves_it_importable(book):
    program = (
        "import sys; from tfre_tools.cli import main; assert main(['chapters']) == 0; "
        "assert 'jsonschema' in sys.modules and not {'lark', 'rfc3987_syntax'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(
    "given", ["https://host.org/us/it.git/", "git@host.org:us/it.git", " host.org/us/it"]
)
def test_the_repositorys_address_may_be_given_as_it_is_copied(book, monkeypatch, given):
    monkeypatch.setenv("TFRE_REPOSITORY", given)
    assert sources.repository(book) == "https://host.org/us/it"


def test_another_jupyter_book_is_not_taken_for_ours(book):
    assert sources.find_root() == book
    (book / "_config.yml").write_text("title: Something else\n")
    assert sources.find_root() != book


def test_a_new_site_replaces_the_old_pages_and_keeps_the_users_files(tmp_path):
    out = tmp_path / "deep" / "out"
    for version in ("old", "new"):
        (tmp_path / version).mkdir()
        (tmp_path / version / "index.html").write_text(version)
        (tmp_path / version / f"{version}.html").touch()
    publishing.publish(tmp_path / "old", out)
    (out / "CNAME").touch()
    publishing.publish(tmp_path / "new", out)
    assert {path.name for path in out.iterdir()} == {
        ".tfre-site",
        "CNAME",
        "index.html",
        "new.html",
    }
    assert (out / "index.html").read_text() == "new"
