"""Released import paths whose code is in ``tfre_tools``.

An old path gives the very module of the new one, so classes, settings and pickles are shared.
Nothing of the tools is imported until a program asks for it.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each name covers the modules below it. Pickles and a copied ``_config.yml`` use the private ones.
MODULES = {
    "tfre_core.checking": "tfre_tools.checking",
    "tfre_core.claims": "tfre_tools.claims",
    "tfre_core.cli": "tfre_tools.cli",
    "tfre_core.notebook": "tfre_tools.notebook",
    "tfre_core.plots": "tfre_tools.plots",
    "tfre_core.studies": "tfre_tools.studies",
    "tfre_core._comparing": "tfre_tools._comparing",
    "tfre_core.datasets._reading.options": "tfre_tools.tables._options",
    "tfre_core.datasets._reading.tables": "tfre_tools.tables._regression",
    "tfre_core.datasets._reading": "tfre_tools.tables",
    "tfre_core._tools.book": "tfre_tools._book",
    "tfre_core._tools": "tfre_tools",
}
COMPARING = ("Comparison", "compare")


def comparing(name: str) -> Any:
    """Return one of the names in ``COMPARING``, which ``tfre_core`` itself offers."""
    return getattr(import_module("tfre_tools._comparing.nested"), name)


def table_reader(name: str) -> Any:
    """Return a name of the table reader, which ``tfre_core.datasets`` also offers."""
    return getattr(import_module("tfre_tools.tables"), name)


class Forwarder:
    """Finds and loads the old modules, as an entry of ``sys.meta_path``."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        for old, new in MODULES.items():
            if name == old or name.startswith(f"{old}."):
                home = new + name.removeprefix(old)
                return ModuleSpec(name, self, loader_state=home)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever it finds in ``sys.modules`` after this call.
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
