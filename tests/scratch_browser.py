"""A browser tab that keeps to one address."""

from contextlib import contextmanager


@contextmanager
def guarded_tab(browser, address):
    """A tab that fails the test on any error, or any request that leaves the site."""
    faults = []

    def guard(route):
        if route.request.url.startswith(address):
            route.continue_()
        else:
            faults.append(f"outside request: {route.request.url}")
            route.abort()

    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        context.route("**", guard)
        tab = context.new_page()
        tab.on("console", lambda m: m.type == "error" and faults.append(f"{m.text} {m.location}"))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        yield tab
    assert faults == []
