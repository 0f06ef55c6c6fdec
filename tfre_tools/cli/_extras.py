"""Tell the user which optional dependencies a command lacks."""

from importlib.util import find_spec

from tfre_tools._support.errors import UsageError
from tfre_tools._support.starting import import_jsonschema

_MODULES = {
    "book": (
        "ipykernel",
        "jupyter_book",
        "markdownify",
        "papermill",
        "sphinx-mathjax-offline",
        "sphinx_exercise",
        "sphinx_proof",
        "vl_convert",
    ),
    "teach": ("bs4", "ipykernel", "nbgrader", "papermill"),
}


def require(extra: str) -> None:
    """Get ready to use `extra`, or raise a `UsageError` that says what to install."""
    if missing := [module for module in _MODULES[extra] if find_spec(module) is None]:
        raise UsageError(
            f"this command needs the `{extra}` extra (missing: {', '.join(missing)}). "
            f'In a checkout run `pip install ".[{extra}]"`; '
            f'with a wheel, `pip install "FILE.whl[{extra}]"`.'
        )
    import_jsonschema()
