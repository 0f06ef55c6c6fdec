"""File a download under the students and assignments that it belongs to."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from tfre_tools._coursework import downloads, filing, roster, submissions
from tfre_tools._coursework.course import Course
from tfre_tools._coursework.downloads import Upload, Uploader
from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import write_whole


@dataclass
class Outcome:
    """What became of each student's assignment, and why each other file was left."""

    filed: dict[tuple[str, str], str] = field(default_factory=dict)
    left: dict[str, str] = field(default_factory=dict)


class _DoubtError(Exception):
    """A file cannot be placed without a guess."""


class _Class:
    """Tells whose a file is. ``known`` has the uploader of each student's earlier work."""

    def __init__(self, course: Course) -> None:
        self.names = course.names
        self.by_seed = {seed: student for student, seed in course.seeds.items()}
        self.spellings = {
            student: roster.spellings(course.names.get(student, "")) | roster.spellings(student)
            for student in course.seeds
        }
        self.known = {
            folder.parent.name: name
            for folder in course.root.glob("submitted/*/*/")
            if (name := submissions.receipt(folder).get("uploader"))
        }

    def named(self, name: str) -> set[str]:
        """Return the students whom the roster, or else an earlier collection, calls this."""
        whole, forms = "".join(roster.words(name)), roster.spellings(name)
        return (
            {student for student, own in self.spellings.items() if whole in own}
            or {student for student, own in self.spellings.items() if forms & own}
            or {student for student, seen in self.known.items() if forms & roster.spellings(seen)}
        )

    def owners(self, upload: Upload) -> set[str]:
        """Return the students whose personal seed is in a notebook."""
        seeds = submissions.seeds(upload.cells or [])
        return {self.by_seed[seed] for seed in seeds if seed in self.by_seed}

    def student(self, uploader: Uploader, owners: set[str], others: set[str]) -> str:
        """Decide from the uploader's name, this notebook's owners and those of their others."""
        name, named = uploader.name, self.named(uploader.name)
        named = named & {uploader.key} or named  # a roster from Canvas has its numbers for ids
        if owners and named and not owners <= named:
            raise _DoubtError(f"it is the notebook of {_list(owners)}, but {_list(named)} sent it")
        found = owners or (named & others or named if named else others)
        if len(found) > 1 or (not named and len(others) > 1):
            raise _DoubtError(f"it could be from {_list(found if named else others, 'or')}")
        if not found:
            raise _DoubtError("it has no student's seed, and no name from the roster")
        (student,) = found
        if name and not named and not self._could_be(student, name):
            raise _DoubtError(f"it is the notebook of {student}, but {name} sent it")
        return student

    def _could_be(self, student: str, name: str) -> bool:
        """Allow for Robert Smith being Bob Smith, unless he has already used another name."""
        if student in self.known:
            return bool(roster.spellings(name) & roster.spellings(self.known[student]))
        listed, used = self.names.get(student, ""), "".join(roster.words(name))
        surname = "".join(roster.words(listed.partition(",")[0])[-1:])
        return used.startswith(surname) or used.endswith(surname)


def _list(students: set[str], word: str = "and") -> str:
    return f" {word} ".join(sorted(students))


def _assignment(upload: Upload, masters: dict[str, NotebookNode]) -> str:
    if (cells := upload.cells) is None:
        found = [n for n in masters if re.match(rf"(?i){re.escape(n)}(?![a-z])", upload.name)]
    else:
        found = [name for name, master in masters.items() if submissions.belongs(cells, master)]
    if len(found) != 1:
        raise _DoubtError("it is corrupt" if cells is None else "it is not of any one assignment")
    return found[0]


def collect(course: Course, download: Path) -> Outcome:
    """Write everything at once, and only after the whole download has been read."""
    if not course.seeds:
        raise UsageError("the course has no roster. Release it again with --roster.")
    uploads, faults = downloads.read(download)
    if not uploads and not faults:
        raise UsageError(f"{download} holds no files.")
    outcome, masters, class_ = Outcome(left=faults), course.masters(), _Class(course)
    sent: dict[Uploader, list[Upload]] = defaultdict(list)
    for upload in uploads:
        sent[upload.uploader].append(upload)
    placed: dict[tuple[str, str], dict[Uploader, list[Upload]]] = defaultdict(dict)
    for uploader, files in sent.items():
        notebooks = [(f, class_.owners(f)) for f in files if submissions.is_notebook(f.name)]
        others = set().union(*(owners for _, owners in notebooks))
        for upload, owners in notebooks:
            try:
                # Files that merely share a folder say nothing about each other.
                student = class_.student(uploader, owners, others if uploader.name else owners)
                place = placed[student, _assignment(upload, masters)]
                place.setdefault(uploader, []).append(upload)
            except _DoubtError as doubt:
                outcome.left[upload.path] = str(doubt)
    contents: dict[Path, bytes] = {}
    used: set[str] = set()
    for (student, name), by_uploader in sorted(placed.items()):
        sure = [u for u in by_uploader if class_.named(u.name) == {student}]
        keep = sure or list(by_uploader)
        if len(keep) > 1 and any(uploader.name for uploader in keep):
            keep = []
        for uploader in by_uploader.keys() - keep:
            for upload in by_uploader[uploader]:
                outcome.left[upload.path] = f"more than one person sent {name} for {student}"
        if keep:
            own = [upload for uploader in keep for upload in by_uploader[uploader]]
            rest = [
                upload
                for uploader in keep
                if {s for (s, _), senders in placed.items() if uploader in senders} == {student}
                for upload in sent[uploader]
                if not submissions.is_notebook(upload.name)
            ]
            folder = filing.Folder(course.root / "submitted" / student / name, masters[name])
            alias = keep[0].name
            unlisted = alias and student in course.names and student not in class_.named(alias)
            doubts = [f"sent under the name {alias}"] if unlisted else []
            outcome.filed[student, name] = folder.take(own, rest, doubts)
            contents |= folder.changes
            used |= {upload.path for upload in own + rest}
    for upload in uploads:
        if upload.path not in used:
            outcome.left.setdefault(upload.path, "no notebook was filed with it")
    write_whole(contents)
    return outcome
