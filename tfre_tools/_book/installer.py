"""The first cell of a readers' notebook, which gets the library.

It never asks for tfre-core by name alone: on a public index that would be someone else's package.
"""

_WITHOUT_WHEEL = """\
# Run this first. It looks for the book's library{purpose}.
from importlib.util import find_spec

if find_spec("tfre_tools") is None:
    {remedy}"""
# The site keeps the wheel one folder above its notebooks.
_WITH_WHEEL = """\
# Run this first. It looks for the book's library, and installs it if it is missing.
# The book's site offers the library as a wheel, under the download button of every page.
from importlib.util import find_spec
from pathlib import Path

wheel = "{wheel}"
if find_spec("tfre_tools") is None:
    if Path(wheel).is_file():
        %pip install --quiet ./{wheel}
    elif Path("..", wheel).is_file():
        %pip install --quiet ../{wheel}
    else:
        {remedy}"""
_ASK_FOR_A_PATH = """raise ModuleNotFoundError(
        "This notebook needs tfre-core. Run `%pip install PATH`, with the path of the book's "
        "checkout or of its wheel."
    )"""
_ASK_FOR_THE_WHEEL = """raise ModuleNotFoundError(
            f"This notebook needs {{wheel}}. Get it from "
            "{place}. "
            "Put it beside this notebook (on Colab, upload it), and run this cell again."
        )"""


def source(repository: str, site: str, wheel: str) -> str:
    """Return the cell's code, from two addresses and the wheel's name. Any may be empty."""
    from_repository = f'%pip install --quiet "tfre-core @ git+{repository}"'
    if wheel and repository:
        return _WITH_WHEEL.format(wheel=wheel, remedy=from_repository)
    if wheel:
        place = f"{site}/{wheel}" if site else "the book's site: download button, then Library"
        return _WITH_WHEEL.format(wheel=wheel, remedy=_ASK_FOR_THE_WHEEL.format(place=place))
    if repository:
        purpose = ", and installs it if it is missing"
        return _WITHOUT_WHEEL.format(purpose=purpose, remedy=from_repository)
    return _WITHOUT_WHEEL.format(purpose="", remedy=_ASK_FOR_A_PATH)
