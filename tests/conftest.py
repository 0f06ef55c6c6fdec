import json
import os
import shlex
import shutil
import subprocess
import sys
import zipfile
from contextlib import chdir
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright
from scratch_book import ROOT

# The tests are of the compiled kernels. test_compiling.py starts processes without this.
os.environ.setdefault("TFRE_COMPILE", "always")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        names = (
            "chromium",
            "chromium-browser",
            "google-chrome",
            playwright.chromium.executable_path,
        )
        program = next(filter(None, map(shutil.which, names)), None)
        if program is None:
            pytest.skip("the browser test was skipped: there is no Chromium on the path")
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-quic", "--disable-gpu"]
        )


def _build_from_stored_outputs(out, *options):
    from tfre_tools.cli import main

    with chdir(ROOT):
        assert main(["build", "--no-execute", "--out", str(out), *options]) == 0
    return out


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The site that `make book` made, which is the one to publish. Tests must not change it.

    Without make, one is rendered from the stored outputs.
    """
    if "TFRE_SITE" not in os.environ:
        return _build_from_stored_outputs(tmp_path_factory.mktemp("site"))
    built = Path(os.environ["TFRE_SITE"])
    assert (built / "index.html").is_file(), "the site is gone: run `make book`"
    return built.resolve()


@pytest.fixture(scope="session")
def site_with_pdf(site, tmp_path_factory):
    if (site / "book.pdf").is_file():
        return site
    return _build_from_stored_outputs(tmp_path_factory.mktemp("printed"), "--pdf")


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """Return a function that runs the wheel's `tfre` in a folder, with more in its environment."""
    from hatchling.builders.wheel import WheelBuilder

    home = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(home), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(home / "installed")
    # The solvers are the same, so their compiled code need not be made a second time.
    for file in (ROOT / "tfre_core").rglob("*.nb[ic]"):
        copy = home / "installed" / file.relative_to(ROOT)
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(file, copy)
    program = (
        "import sys, tfre_tools.cli as cli; assert 'installed' in cli.__file__; "
        "sys.exit(cli.main())"
    )

    def run(folder, command, **more):
        env = os.environ | {"PYTHONPATH": str(home / "installed")} | more
        arguments = [sys.executable, "-c", program, *shlex.split(command)]
        done = subprocess.run(arguments, cwd=folder, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    run.folder = home / "installed"
    return run


@pytest.fixture
def quick_jupyter(tmp_path_factory, monkeypatch):
    """Spare Jupyter's own programs the import that `import_jsonschema` spares ours."""
    folder = tmp_path_factory.mktemp("hiding")
    (folder / "rfc3987_syntax.py").write_text("raise ImportError\n")
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)


@pytest.fixture
def among_inputs(tmp_path, monkeypatch):
    """Work in a copy of the folder of awkward files."""
    shutil.copytree(ROOT / "tests" / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fit(capsys):
    """Run `tfre fit` on "FILE RESPONSE OPTIONS", and return its JSON and its notices."""
    from tfre_tools.cli import main

    def fit(line):
        file, response, *rest = line.split()
        status = main(["fit", file, "--response", response, "--json", *rest])
        out, err = capsys.readouterr()
        assert status == 0, err
        return json.loads(out), err

    return fit


@pytest.fixture
def refusal(capsys):
    """Run a command that must be refused, and return the message."""
    from tfre_tools.cli import main

    def refusal(line):
        assert main(line.split()) == 2
        out, err = capsys.readouterr()
        assert out == ""
        return err.splitlines()[-1]

    return refusal
