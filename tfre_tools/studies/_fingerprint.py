"""A digest of a study's settings that is the same in every process.

A pickle will not do: that of a notebook's function holds file names and counters that change from
run to run. So a user's function is described by its code and by the values that it refers to.
"""

import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from tfre_tools._support import digests

_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages())

digests.of_core()  # read now, so that a later edit on disk is not taken for the code in memory


def fingerprint(*settings: Any) -> str:
    """Return a name that changes with the settings, and with any code that they would run."""
    software = (digests.of_core(), digests.of_tools("studies"), sys.version, digests.versions())
    digest = hashlib.sha256(repr(software).encode())
    for piece in _pieces(settings, {}):
        digest.update(b"%d:%b" % (len(piece), piece))
    return digest.hexdigest()[:32]


def _edition(module: str | None) -> str | None:
    """Return what stands for all the code of a library's module, or None for the user's own."""
    package, _, rest = (module or "").partition(".")
    if package == "tfre_core":
        # The top of the core also offers `compare`, whose code is among the tools.
        return digests.of_core() if rest else digests.of_core() + digests.of_all_tools()
    if package == "tfre_tools":
        return digests.of_tools(rest.partition(".")[0]) if rest else digests.of_all_tools()
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    installed = module in sys.builtin_module_names or str(file).startswith(_INSTALLED)
    if module == "__main__" or not installed:
        return None
    return str(getattr(sys.modules.get(package), "__version__", ""))


def _names(code: CodeType) -> set[str]:
    inner = (_names(value) for value in code.co_consts if isinstance(value, CodeType))
    return set(code.co_names).union(*inner)


def _pieces(value: Any, open_now: dict[int, int]) -> Iterator[bytes]:
    yield type(value).__qualname__.encode()
    if value is None or isinstance(value, str | bytes | int | float | complex):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield from (repr((value.dtype, value.shape)).encode(), value.tobytes())
    elif id(value) in open_now:  # it contains itself
        yield b"%d" % open_now[id(value)]
    else:
        parts = _parts(value)
        yield b"%d" % len(parts)
        for part in parts:
            yield from _pieces(part, open_now | {id(value): len(open_now)})


def _parts(value: Any) -> list[Any]:
    """Return the simpler values that make up this one."""
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(map(fingerprint, value))
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, ModuleType):
        return _module_parts(value)
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, type):
        return _class_parts(value)
    if isinstance(value, property | staticmethod | classmethod):
        return [value.fget if isinstance(value, property) else value.__func__]
    if isinstance(value, BaseEstimator):  # a study refits it, so an earlier fit does not count
        return [type(value), value.get_params(deep=False)]
    if hasattr(value, "cache_info"):  # under functools.cache
        return [value.__wrapped__]
    if hasattr(value, "py_func"):  # compiled by numba
        return [value.py_func]
    if isinstance(value, BuiltinFunctionType | np.ufunc):
        return [value.__name__, getattr(value, "__self__", None)]
    try:
        recipe = value.__reduce_ex__(4)
    except TypeError as error:
        raise ValueError(f"A study with a checkpoint must be picklable: {error}.") from None
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _module_parts(module: ModuleType) -> list[Any]:
    edition = _edition(module.__name__)
    if edition is not None:
        return [module.__name__, edition]
    return [{key: item for key, item in vars(module).items() if not key.startswith("__")}]


def _function_parts(function: FunctionType) -> list[Any]:
    edition = _edition(function.__module__)
    is_local = "<" in function.__qualname__  # a lambda or a closure, which its name does not fix
    if edition is not None and not is_local:
        return [function.__module__, function.__qualname__, edition]
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    names = sorted(_names(function.__code__) & set(function.__globals__))
    used = {name: function.__globals__[name] for name in names}
    # The modules that it imports in its own body are among the names too.
    tools = sorted(name for name in _names(function.__code__) if name.startswith("tfre_tools"))
    imported = [_edition(name) for name in tools]
    defaults = [function.__defaults__, function.__kwdefaults__]
    return [function.__code__, defaults, closure, used, imported]


def _class_parts(cls: type) -> list[Any]:
    edition = _edition(cls.__module__)
    if edition is not None:
        return [cls.__module__, cls.__qualname__, edition]
    own = {
        key: item
        for key, item in vars(cls).items()
        if isinstance(item, FunctionType) or not key.startswith(("__", "_abc_", "set_"))
    }
    return [cls.__bases__, own]
