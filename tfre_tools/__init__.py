"""The tools around ``tfre_core``: the ``tfre`` command, and all that the chapters call.

The public interface is what the modules with no leading underscore export, and of ``cli`` only
``main``. The rest may change.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tfre_tools._models.storing import load_model

__all__ = ["load_model"]


def __getattr__(name: str) -> Any:
    # It is imported on first use, so that the command's help need not wait for pandas.
    if name == "load_model":
        from tfre_tools._models.storing import load_model

        return load_model
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
