import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from playwright.sync_api import sync_playwright
from scratch_book import ROOT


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
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """Return a function that runs the wheel's `tfre` in a folder, with more in its environment."""
    from hatchling.builders.wheel import WheelBuilder

    home = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(home), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(home / "installed")
    program = (
        "import sys, tfre_tools.cli as cli; assert 'installed' in cli.__file__; "
        "sys.exit(cli.main())"
    )

    def run(folder, command, **more):
        env = os.environ | {"PYTHONPATH": str(home / "installed")} | more
        arguments = [sys.executable, "-c", program, *command.split()]
        done = subprocess.run(arguments, cwd=folder, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return run
