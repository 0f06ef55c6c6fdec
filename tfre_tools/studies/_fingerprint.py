"""A digest of a study's settings that is the same in every process.

A pickle will not do: that of a notebook's function holds file names and counters that change from
run to run. So a user's function is described by its code and by the values that it refers to.
"""

import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

_PACKAGE = Path(__file__).parents[2] / "tfre_core"
_INSTALLED = (str(_PACKAGE), sysconfig.get_path("stdlib"), *site.getsitepackages())


def fingerprint(*settings: Any) -> str:
    """Return a name that changes with the settings, the library's code and its dependencies."""
    digest = hashlib.sha256(_software())
    for piece in _pieces(settings, {}):
        digest.update(b"%d:%b" % (len(piece), piece))
    return digest.hexdigest()[:32]


@cache
def _software() -> bytes:
    versions = [version(name) for name in ("numpy", "scipy", "numba", "scikit-learn")]
    sources = [path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py"))]
    return hashlib.sha256(b"".join([repr((sys.version, versions)).encode(), *sources])).digest()


def _is_installed(name: str | None) -> bool:
    file = getattr(sys.modules.get(name or ""), "__file__", None)
    built_in = name in sys.builtin_module_names
    return name != "__main__" and (built_in or str(file).startswith(_INSTALLED))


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
        if _is_installed(value.__name__):
            return [value.__name__, str(getattr(value, "__version__", ""))]
        return [{key: item for key, item in vars(value).items() if not key.startswith("__")}]
    if isinstance(value, FunctionType):
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        if _is_installed(value.__module__) and "<" not in value.__qualname__:
            return [sys.modules[value.__module__.partition(".")[0]], value.__qualname__]
        used = {
            n: value.__globals__[n] for n in sorted(_names(value.__code__) & {*value.__globals__})
        }
        return [value.__code__, value.__defaults__, value.__kwdefaults__, closure, used]
    if isinstance(value, type):
        if _is_installed(value.__module__):
            return [
                sys.modules[value.__module__.partition(".")[0]],
                value.__module__,
                value.__qualname__,
            ]
        own = {
            key: item
            for key, item in vars(value).items()
            if isinstance(item, FunctionType) or not key.startswith(("__", "_abc_", "set_"))
        }
        return [value.__bases__, own]
    if isinstance(value, property | staticmethod | classmethod):
        return [value.fget if isinstance(value, property) else value.__func__]
    if isinstance(value, BaseEstimator):  # a study refits it, so an earlier fit does not count
        return [type(value), value.get_params(deep=False)]
    if hasattr(value, "py_func"):  # compiled by numba
        return [value.py_func]
    if isinstance(value, BuiltinFunctionType | np.ufunc):
        return [value.__name__, getattr(value, "__self__", None)]
    try:
        recipe = value.__reduce_ex__(4)
    except TypeError as error:
        raise ValueError(f"A study with a checkpoint must be picklable: {error}.") from None
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]
