"""The public interface as data."""

import argparse
import inspect
import json
import re
from importlib import import_module
from unittest.mock import patch

MODULES = [
    "tfre_core",
    "tfre_core.baselines",
    "tfre_core.checking",
    "tfre_core.claims",
    "tfre_core.datasets",
    "tfre_core.inference",
    "tfre_core.measures",
    "tfre_core.notebook",
    "tfre_core.penalties",
    "tfre_core.plots",
    "tfre_core.studies",
]


def signature(function):
    """Return each parameter as "name", "name=default" or, if it is keyword only, "*, name"."""
    found = []
    for p in inspect.signature(function).parameters.values():
        text = str(p.replace(annotation=p.empty))
        text = re.sub(r" at 0x\w+", "", text)
        found.append(f"*, {text}" if p.kind == p.KEYWORD_ONLY else text)
    return found


def members(cls):
    for name in dir(cls):
        owner = next((c for c in cls.__mro__ if name in vars(c)), object)
        ours = owner.__module__.startswith("tfre_") and not name.startswith("set_")
        if ours and (name == "__call__" or name[0] != "_"):
            member = getattr(cls, name)
            yield name, signature(member) if inspect.isroutine(member) else []


def library():
    found = {}
    for module in MODULES:
        for name in import_module(module).__all__:
            value = getattr(import_module(module), name)
            plain = not callable(value) or (inspect.isclass(value) and issubclass(value, Exception))
            found[f"{module}.{name}"] = [] if plain else signature(value)
            if inspect.isclass(value):
                found |= {f"{module}.{name}.{member}": s for member, s in members(value)}
    return found


def _commands(parser, name):
    entries = []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, inner in action.choices.items():
                yield from _commands(inner, f"{name} {word}")
        else:
            flags = [f"*, {flag}" for flag in action.option_strings] or [action.metavar]
            default = "" if action.required else f"={action.default}"
            entries += [flag + default for flag in flags]
    yield name, entries


def commands():
    from tfre_core.cli import main

    with patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = KeyboardInterrupt
        main([])
    return dict(_commands(parse.call_args.args[0], "tfre"))


def chapters():
    from pathlib import Path

    import tfre_core

    found = {}
    for path in sorted((Path(tfre_core.__file__).parents[1] / "book").glob("*.ipynb")):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        cell = next(c for c in cells if "parameters" in c["metadata"].get("tags", []))
        lines = (re.match(r"(\w+): (\S+) = (.*?)  #", line) for line in cell["source"])
        found[f"chapter {path.stem}"] = [f"*, {m[1]}: {m[2]}={m[3]}" for m in lines]
    return found


def interface():
    return library() | commands() | chapters()
