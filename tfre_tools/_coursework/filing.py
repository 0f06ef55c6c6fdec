"""Bring one student's assignment up to date with new uploads, and lose none of the old."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from tfre_tools._coursework import labels, submissions
from tfre_tools._coursework.downloads import Upload, Uploader
from tfre_tools._coursework.submissions import RECEIPT, RESERVED, SUPERSEDED, work

UNFILED = "unfiled"
_DEEPEST = 10  # folders of an upload's path that are kept
_LONGEST_NAME = 150  # bytes

Order = tuple[int, float, list[int]]  # sorts uploads from the earliest to the latest


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Folder:
    """Plans the changes to one student's assignment. Whatever it replaces, it keeps."""

    def __init__(self, path: Path, master: NotebookNode) -> None:
        self.path = path
        self.master = master
        self.notebook = path / f"{path.name}.ipynb"
        self.receipt = submissions.receipt(path)
        self.changes: dict[Path, bytes] = {}
        self.held = {_digest(p.read_bytes()) for p in path.rglob("*") if p.is_file()}

    def best(self, notebooks: list[Upload]) -> Upload:
        """Return the one that would be marked."""
        return max(notebooks, key=self._merit)

    def would_lose_work(self, notebooks: list[Upload]) -> bool:
        """Say whether work is filed here that none of these notebooks has."""
        filed = work(submissions.read(self.notebook), self.master)
        return bool(filed) and all(self._answers(upload) != filed for upload in notebooks)

    def came_from(self, uploader: Uploader, is_group: bool) -> bool:
        """Say whether the filed notebook is this uploader's. Any member may send for a group."""
        label = labels.read(self.receipt.get("file", ""))
        if (
            label is None
            or label.system != uploader.system
            or is_group != ("owner" in self.receipt)
        ):
            return False
        return label.who == uploader.name if is_group else label.key == uploader.key

    def has_other_sender(self, uploader: Uploader) -> bool:
        """Say whether the course system gave the filed notebook's sender another number."""
        label = labels.read(self.receipt.get("file", ""))
        if label is None or self.receipt.get("unnamed"):
            return False
        return not uploader.system or (
            label.system == uploader.system and label.key != uploader.key
        )

    def take(
        self, notebooks: list[Upload], rest: list[Upload], doubts: list[str], facts: dict[str, Any]
    ) -> str:
        """Make the latest work the notebook to mark, add its ``facts``, and say what happened."""
        best = self.best(notebooks)
        same = _digest(best.content) == self.receipt.get("hash") and self.notebook.exists()
        replaces = not same and self._should_replace(best)
        if replaces:
            notes = doubts + self._notes_on_replacing(best)
            self._put(self.notebook, best.content)
        else:
            notes = list(self.receipt.get("notes", []))
        if replaces or same:
            notes += self._set_rivals_aside(best, notebooks)
        else:
            notes += self._set_all_aside(best, notebooks)
        self._take_other_files(rest, best, replaces, same)
        if not self.changes:
            return "already here"
        notes = list(dict.fromkeys(notes))
        self._write_receipt(_origin(best) | facts if replaces else self.receipt, notes)
        action = f"filed {best.name}" if replaces else "kept the notebook"
        return "; ".join([action, *notes])

    def _answers(self, upload: Upload) -> list[str]:
        return work(upload.cells, self.master)

    def _merit(self, upload: Upload) -> tuple[bool, bool, Order]:
        """Work beats a blank notebook, and that a corrupt one. Among equals the latest wins."""
        return bool(self._answers(upload)), upload.cells is not None, _order(upload)

    def _holds(self, content: bytes) -> bool:
        return _digest(content) in self.held

    def _should_replace(self, upload: Upload) -> bool:
        current = submissions.read(self.notebook)
        if current is None:
            return True
        if not self._answers(upload):
            return False
        return self._is_later(upload) or not work(current, self.master)

    def _is_later(self, upload: Upload) -> bool:
        """Compare with the filed notebook: by Canvas's numbers if both have one, or by time."""
        if upload.number and self.receipt.get("number"):
            return bool(upload.number > self.receipt["number"])
        filed_at = self.receipt.get("time", upload.time)
        if upload.time == filed_at:
            return not self._holds(upload.content)
        return bool(upload.time > filed_at)

    def _notes_on_replacing(self, upload: Upload) -> list[str]:
        notes = []
        if upload.late:
            notes.append("Canvas calls it late")
        earlier = work(submissions.read(self.notebook), self.master)
        if earlier and earlier != self._answers(upload):
            notes.append("replaced earlier work")
        return notes

    def _set_rivals_aside(self, best: Upload, notebooks: list[Upload]) -> list[str]:
        """Keep the notebooks that lost to the one to mark, and note those that hold other work."""
        notes = []
        for upload in notebooks:
            if upload is best:
                continue
            answers = self._answers(upload)
            if answers and answers != self._answers(best):
                notes.append(f"took {best.name}, which is later than the work in {upload.name}")
            self._set_aside(upload)
        return notes

    def _set_all_aside(self, best: Upload, notebooks: list[Upload]) -> list[str]:
        """Keep the notebooks when none is to be marked, and note why if the best of them is new."""
        notes = []
        if not self._holds(best.content):
            reason = "is older" if self._answers(best) else "holds no work"
            notes.append(f"set aside {best.name}, which {reason}")
        for upload in notebooks:
            self._set_aside(upload)
        return notes

    def _take_other_files(
        self, uploads: list[Upload], notebook: Upload, replaces: bool, same: bool
    ) -> None:
        """Put images and modules beside the notebook, if they came with the one to mark."""
        places = {upload.path: _place(upload, notebook) for upload in uploads}
        newest = {}
        for upload in sorted(uploads, key=lambda each: (_near(each, notebook), _order(each))):
            newest[places[upload.path]] = upload
        folders = {parent for place in newest for parent in place.parents}
        for upload in uploads:
            place = places[upload.path]
            fresh = replaces or (same and not self._holds(upload.content))
            if fresh and upload is newest[place] and place not in folders and self._has_room(place):
                self._put(self.path / place, upload.content)
            else:
                self._set_aside(upload)

    def _write_receipt(self, origin: dict[str, Any], notes: list[str]) -> None:
        receipt = origin | {"format": 1, "notes": notes}
        self.changes[self.path / RECEIPT] = json.dumps(receipt, indent=1).encode()

    def _has_room(self, place: Path) -> bool:
        """An earlier upload may have left a folder where the file goes, or the reverse."""
        if place.parts[0].casefold() in RESERVED:
            return False
        above = (self.path / parent for parent in place.parents)
        return not (self.path / place).is_dir() and not any(path.is_file() for path in above)

    def _put(self, path: Path, content: bytes) -> None:
        if path.is_file():
            old = path.read_bytes()
            if old != content:
                self._keep(path.name, old)
        self.changes[path] = content
        self.held.add(_digest(content))

    def _set_aside(self, upload: Upload) -> None:
        if not self._holds(upload.content):
            self._keep(_safe(upload.name), upload.content)

    def _keep(self, name: str, content: bytes) -> None:
        self.changes[self.path / SUPERSEDED / f"{_digest(content)[:8]}-{name}"] = content
        self.held.add(_digest(content))


def _origin(upload: Upload) -> dict[str, Any]:
    return {
        "file": upload.path,
        "uploader": upload.uploader.name,
        "hash": _digest(upload.content),
        "number": upload.number,
        "time": upload.time,
    }


def _order(upload: Upload) -> Order:
    return upload.number, upload.time, submissions.copy_order(upload.name)


def _near(upload: Upload, notebook: Upload) -> bool:
    folder = notebook.path.rpartition("/")[0]
    return not folder or upload.path.startswith(f"{folder}/")


def _place(upload: Upload, notebook: Upload) -> Path:
    """Return the path from the notebook by which it knows a file."""
    folders = []
    if _near(upload, notebook):
        depth = notebook.path.count("/")
        folders = upload.path.split("/")[depth:-1]
    folders = [part for part in folders[:_DEEPEST] if not part.casefold().endswith(".zip")]
    return Path(*map(_safe, folders), _safe(_meant_name(upload, notebook)))


def _meant_name(upload: Upload, notebook: Upload) -> str:
    """Canvas numbers a file that is uploaded again, as in ``proof-1.png``. Undo that."""
    if not upload.number or upload.name.encode() in notebook.content:
        return upload.name
    plain = re.sub(r"-\d+(\.\w+)$", r"\1", upload.name)
    if plain.endswith(".py") or plain.encode() in notebook.content:
        return plain
    return upload.name


def _safe(name: str) -> str:
    """Return a file name that any system takes, and that leads nowhere else."""
    name = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name).strip(". ") or "file"
    return name.encode()[-_LONGEST_NAME:].decode(errors="ignore")


def unfiled_place(root: Path, upload: Upload) -> Path:
    """Return where a file is kept that could not be given to a student."""
    return root / UNFILED / f"{_digest(upload.content)[:8]}-{_safe(upload.path)}"
