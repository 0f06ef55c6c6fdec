"""Predict the rows of a table with a model that `tfre fit --save` kept."""

import argparse
import json
from pathlib import Path

from tfre_tools.cli import _reading, _writing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL.json", help="the saved model")
    parser.add_argument("file", type=Path, metavar="FILE", help=f"new rows: {_reading.FORMATS}")
    _writing.add_arguments(parser, "the predictions")
    _reading.add_arguments(parser.add_argument_group("reading the table"))


def run(args: argparse.Namespace) -> None:
    from tfre_tools._models.storing import load_model
    from tfre_tools.cli import _prediction_output, _predictions

    _writing.check_destinations({"--out": args.out}, [args.model, args.file, *(args.join or [])])
    options = _reading.options(args, _reading.FORM + _reading.VALUES + _reading.JOINING)
    with _reading.as_usage_errors():
        model = load_model(args.model)
        new = model._layout.read(args.file, options)
    result, notes = _predictions.describe(model, new)
    _writing.notify(notes)
    result |= {"response": model.response, "link": model.link, "classes": model.classes}
    if args.json:
        text = json.dumps(result, indent=2) + "\n"
    elif args.csv:
        text = _prediction_output.as_csv(result)
    else:
        text = _prediction_output.as_text(result) + "\n"
    _writing.write(text, args, {})
