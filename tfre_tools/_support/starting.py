"""Start a command without a slow import that it does not need."""

import sys
from importlib import import_module

_GRAMMAR = "rfc3987_syntax"


def import_jsonschema() -> None:
    """Import jsonschema without its check of international addresses, which no notebook needs.

    JupyterLab installs a package for that check, and its import compiles a grammar for seconds.
    """
    if _GRAMMAR not in sys.modules:
        sys.modules[_GRAMMAR] = None  # type: ignore[assignment]
        try:
            import_module("jsonschema")
        finally:
            del sys.modules[_GRAMMAR]
