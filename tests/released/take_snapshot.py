"""Take the snapshot of a release: in `tests`, run `python -m released.take_snapshot COMMIT`.

Run it with that release installed. It writes COMMIT.json, the interface, and COMMIT.tar.xz, which
holds one of each kind of file that users keep.
"""

import json
import pickle
import sys
import tarfile
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbgrader.api import Gradebook
from released.interface import interface
from sklearn.base import BaseEstimator, is_classifier
from tfre_core.claims import Estimate
from tfre_core.cli import main
from tfre_core.studies import run_study

import tfre_core
from tfre_core import baselines
from tfre_core.datasets import Design, load_prostate, read_table

HERE = Path(__file__).resolve().parent
FITS = {
    "default": "",
    "auto": "--method auto",
    "intervals": "--method lasso --intervals",
    "predictions": "--method msp --predict prostate.csv",
}


def tfre(command):
    assert main(command.split()) == 0


def store_fits():
    X, y = load_prostate()
    X.assign(lpsa=y).to_csv("prostate.csv", index=False)
    for name, options in FITS.items():
        command = f"fit prostate.csv --response lpsa {options}"
        tfre(f"{command} --json --out fits/{name}.json")
        tfre(f"{command} --csv --out fits/{name}.csv")
        Path(f"fits/{name}.command").write_text(command)


def store_pickles():
    X, y = load_prostate()
    models = {}
    for module in (tfre_core, baselines):
        for name in module.__all__:
            value = getattr(module, name)
            if isinstance(value, type) and issubclass(value, BaseEstimator):
                models[name] = value()
    for name, model in tfre_core.Comparison.default_methods().items():
        models[f"default {name}"] = model
    Path("estimators").mkdir()
    for name, model in models.items():
        response = y > 2.5 if is_classifier(model) else y
        model.fit(X, response)
        stored = {"model": model, "y": response.to_numpy(), "predictions": model.predict(X)}
        Path(f"estimators/{name}.pickle").write_bytes(pickle.dumps(stored))
    results = {
        "Comparison": tfre_core.compare(X, y, {"lasso": tfre_core.ShootingLasso()}),
        "Design": Design(30, 10, [2, 1]),
        "Estimate": Estimate(0.5, 0.1),
        "Path": tfre_core.ShootingLasso().path(X, y, 5),
        "Table": read_table("prostate.csv", "lpsa"),
    }
    Path("results.pickle").write_bytes(pickle.dumps(results))


def store_run():
    Path("shooting.yaml").write_text("seed: 3\nreplications: 2\ngammas: [1, 2.5]\nbootstraps: 5\n")
    tfre("run shooting -f shooting.yaml --out runs")


def store_checkpoint():
    designs = {"plain": Design(30, 10, [2, 1])}
    methods = {"lasso": tfre_core.ShootingLasso(0.2)}
    run_study(designs, methods, 2, n_jobs=1, checkpoint="checkpoint")


def store_course():
    """One student hands in the model answers, and the teacher marks a written one by hand."""
    Path("roster.csv").write_text("Name,ID\nJane Doe,student1\nWei Li,student2\n")
    tfre("coursework release --out course --roster roster.csv")
    notebook = nbformat.read("course/release/by_student/student1/tfre/tfre.ipynb", 4)
    master = nbformat.read("course/source/tfre/tfre.ipynb", 4)
    for cell, model in zip(notebook.cells, master.cells, strict=True):
        if model.metadata.nbgrader.solution:
            cell.source = model.source
    Path("download").mkdir()
    nbformat.write(notebook, "download/doejane_1_2_tfre.ipynb")
    tfre("coursework collect course download")
    tfre("coursework grade course")
    with Gradebook("sqlite:///course/gradebook.db", "sparse-regression") as book:
        answer = ("tfre-derivation", "tfre", "tfre", "student1")
        mark = book.find_grade(*answer)
        mark.manual_score = 5.5
        mark.needs_manual_grade = False
        book.find_comment(*answer).manual_comment = "Neat"
        book.db.commit()
    tfre("coursework grade course")


def store_readers_notebook():
    tfre("notebooks --out notebooks")
    for path in Path("notebooks").iterdir():
        if path.name != "ao.ipynb":
            path.unlink()


def without_owner(entry):
    return entry.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def take_snapshot(commit):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in interface().items()]
    (HERE / f"{commit}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    with TemporaryDirectory() as folder, chdir(folder):
        store_fits()
        store_pickles()
        store_run()
        store_checkpoint()
        store_course()
        store_readers_notebook()
        with tarfile.open(HERE / f"{commit}.tar.xz", "w:xz") as archive:
            for path in sorted(Path().iterdir()):
                archive.add(path, filter=without_owner)


if __name__ == "__main__":
    take_snapshot(sys.argv[1])
