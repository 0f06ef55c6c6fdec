"""Bring one student's assignment up to date with new uploads, and lose none of the old."""

import hashlib
import json
import re
from pathlib import Path

from nbformat import NotebookNode

from tfre_tools._coursework import submissions
from tfre_tools._coursework.downloads import Upload
from tfre_tools._coursework.submissions import RECEIPT, RESERVED, SUPERSEDED, work


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Folder:
    """Plans the changes to one student's assignment. Whatever it replaces, it keeps."""

    def __init__(self, path: Path, master: NotebookNode) -> None:
        self.path, self.master = path, master
        self.changes: dict[Path, bytes] = {}
        self.held = {_digest(p.read_bytes()) for p in path.rglob("*") if p.is_file()}

    def take(self, notebooks: list[Upload], rest: list[Upload], doubts: list[str]) -> str:
        """Make the latest work the notebook to mark, and say what happened."""
        answers = {u.path: work(u.cells, self.master) for u in notebooks}
        best = max(
            notebooks,
            key=lambda u: (bool(answers[u.path]), u.cells is not None, *_order(u)),
        )
        proper, before = self.path / f"{self.path.name}.ipynb", submissions.receipt(self.path)
        current, digest = submissions.read(proper), _digest(best.content)
        earlier = work(current, self.master)
        if best.number and before.get("number"):
            later = best.number > before["number"]
        else:
            then = before.get("time", best.time)
            later = best.time > then or (best.time == then and digest not in self.held)
        same = digest == before.get("hash") and proper.exists()
        better = bool(answers[best.path]) and (later or not earlier)
        wins = not same and (better or current is None)
        notes = list(before.get("notes", []))
        if wins:
            notes = doubts + ["Canvas calls it late"] * best.late
            notes += ["replaced earlier work"] * bool(earlier and earlier != answers[best.path])
            self._put(proper, best.content)
        elif not same and digest not in self.held:
            reason = "is older" if answers[best.path] else "holds no work"
            notes.append(f"set aside {best.name}, which {reason}")
        for upload in notebooks:
            if (wins or same) and answers[upload.path] not in ([], answers[best.path]):
                notes.append(f"took {best.name}, which is later than the work in {upload.name}")
            if upload is not best or not (wins or same):
                self._set_aside(upload.name, upload.content)
        places = {upload.path: _place(upload, best) for upload in rest}
        newest = {
            places[u.path]: u for u in sorted(rest, key=lambda u: (_near(u, best), _order(u)))
        }
        folders = {parent for place in newest for parent in place.parents}
        for upload in rest:
            place = places[upload.path]
            fresh = wins or (same and _digest(upload.content) not in self.held)
            free = place.parts[0].casefold() not in RESERVED and place not in folders
            if fresh and upload is newest[place] and free and self._has_room(place):
                self._put(self.path / place, upload.content)
            else:
                self._set_aside(upload.name, upload.content)
        notes = list(dict.fromkeys(notes))
        if wins:
            before = {"file": best.path, "uploader": best.uploader.name, "hash": digest}
            before |= {"number": best.number, "time": best.time}
        if not self.changes:
            return "already here"
        receipt = before | {"format": 1, "notes": notes}
        self.changes[self.path / RECEIPT] = json.dumps(receipt, indent=1).encode()
        return "; ".join([f"filed {best.name}" if wins else "kept the notebook", *notes])

    def _has_room(self, place: Path) -> bool:
        """An earlier upload may have left a folder where the file goes, or the reverse."""
        above = (self.path / parent for parent in place.parents)
        return not (self.path / place).is_dir() and not any(path.is_file() for path in above)

    def _put(self, path: Path, content: bytes) -> None:
        if path.is_file() and (old := path.read_bytes()) != content:
            self._keep(path.name, old)
        self.changes[path] = content
        self.held.add(_digest(content))

    def _set_aside(self, name: str, content: bytes) -> None:
        if _digest(content) not in self.held:
            self._keep(_safe(name), content)

    def _keep(self, name: str, content: bytes) -> None:
        self.changes[self.path / SUPERSEDED / f"{_digest(content)[:8]}-{name}"] = content
        self.held.add(_digest(content))


def _order(upload: Upload) -> tuple[int, float, list[int]]:
    return upload.number, upload.time, submissions.copy_order(upload.name)


def _near(upload: Upload, notebook: Upload) -> bool:
    folder = notebook.path.rpartition("/")[0]
    return not folder or upload.path.startswith(f"{folder}/")


def _place(upload: Upload, notebook: Upload) -> Path:
    """Return the path from the notebook by which it knows a file."""
    name, depth = upload.name, notebook.path.count("/")
    if upload.number:  # Canvas numbers a file that is uploaded again
        plain = re.sub(r"-\d+(\.\w+)$", r"\1", name)
        meant = plain.endswith(".py") or plain.encode() in notebook.content
        name = plain if meant and name.encode() not in notebook.content else name
    folders = upload.path.split("/")[depth:-1] if _near(upload, notebook) else []
    folders = [part for part in folders[:10] if not part.casefold().endswith(".zip")]
    return Path(*map(_safe, [*folders, name]))


def _safe(name: str) -> str:
    """Return a file name that any system takes, and that leads nowhere else."""
    name = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name).strip(". ") or "file"
    return name.encode()[-150:].decode(errors="ignore")
