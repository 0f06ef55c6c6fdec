"""A browser tab that keeps to one address, and a JupyterLab to open in it."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import expect

# On a busy machine a long chapter can take more than the default five seconds to load.
expect.set_options(timeout=60_000)


@contextmanager
def guarded_tab(browser, address, **options):
    """A tab that fails the test on any error, or any request that leaves the site."""
    faults = []

    def guard(route):
        if route.request.url.startswith(address):
            route.continue_()
        else:
            faults.append(f"outside request: {route.request.url}")
            route.abort()

    with browser.new_context(**{"viewport": {"width": 1280, "height": 900}} | options) as context:
        context.route("**", guard)
        tab = context.new_page()
        tab.on("console", lambda m: m.type == "error" and faults.append(f"{m.text} {m.location}"))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        yield tab
    assert faults == []


@contextmanager
def jupyter(folder, home):
    """Serve the folder on loopback, and yield the address."""
    folders = {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "RUNTIME", "DATA")}
    options = "--no-browser --allow-root --ip=127.0.0.1 --port=0 --IdentityProvider.token=test"
    options += " --LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"
    options += " --LabApp.news_url=None --LabApp.extension_manager=readonly --log-level=WARN"
    command = [sys.executable, "-m", "jupyterlab", *options.split()]
    with subprocess.Popen(command, cwd=folder, env=os.environ | folders) as server:
        try:
            while not (found := [p for p in home.glob("jpserver-*.json") if p.stat().st_size]):
                assert server.poll() is None
                time.sleep(0.2)
            yield json.loads(found[0].read_text())["url"]
        finally:
            server.kill()
