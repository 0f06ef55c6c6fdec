"""File a download under the students and assignments that it belongs to."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from tfre_tools._coursework import downloads, filing, labels, submissions
from tfre_tools._coursework.course import Course
from tfre_tools._coursework.downloads import Upload, Uploader
from tfre_tools._coursework.senders import Authors, DoubtError, Students
from tfre_tools._support.errors import UsageError
from tfre_tools._support.saving import write_whole

ByUploader = dict[Uploader, list[Upload]]
Placed = dict[tuple[str, str], ByUploader]  # notebooks, by student and assignment


@dataclass
class Outcome:
    """What became of each student's assignment, and why each other file was left."""

    filed: dict[tuple[str, str], str] = field(default_factory=dict)
    left: dict[str, str] = field(default_factory=dict)


def collect(course: Course, download: Path) -> Outcome:
    """Write everything at once, and only after the whole download has been read."""
    if not course.seeds:
        raise UsageError("the course has no roster. Release it again with --roster.")
    uploads, faults = downloads.read(download)
    if not uploads and not faults:
        raise UsageError(f"{download} holds no files.")
    collection = _Collection(course, uploads)
    placed = collection.place_notebooks()
    for student, assignment in sorted(placed):
        collection.file(student, assignment, placed)
    left = collection.left_over()
    doubtful = [upload for upload in uploads if upload.path in left]
    kept = {filing.unfiled_place(course.root, upload): upload.content for upload in doubtful}
    write_whole(collection.contents | kept)
    return Outcome(collection.filed, faults | left)


class _Collection:
    """The plan for one download: the files to write, and what to say of each upload."""

    def __init__(self, course: Course, uploads: list[Upload]) -> None:
        self.root = course.root
        self.masters = course.masters()
        self.students = Students(course, [upload.uploader for upload in uploads])
        self.uploads = uploads
        self.sent: ByUploader = defaultdict(list)
        for upload in uploads:
            self.sent[upload.uploader].append(upload)
        self.contents: dict[Path, bytes] = {}
        self.filed: dict[tuple[str, str], str] = {}
        self.refused: dict[str, str] = {}
        self.used: set[str] = set()
        self.authors: dict[str, Authors] = {}  # by a notebook's path

    def place_notebooks(self) -> Placed:
        """Find the student and the assignment of each notebook, or refuse it."""
        placed: Placed = defaultdict(lambda: defaultdict(list))
        for uploader, files in self.sent.items():
            notebooks = [upload for upload in files if submissions.is_notebook(upload.name)]
            all_owners = set().union(*map(self.students.owners, notebooks))
            for notebook in notebooks:
                owners = self.students.owners(notebook)
                # Files that merely share a folder say nothing about each other.
                others = all_owners if uploader.system else owners
                try:
                    authors = self.students.identify(uploader, owners, others)
                    assignment = _assignment(notebook, self.masters)
                    self._refuse_second_identity(uploader, authors.owner, assignment)
                except DoubtError as doubt:
                    self.refused[notebook.path] = str(doubt)
                else:
                    self.authors[notebook.path] = authors
                    for student in authors.students:
                        placed[student, assignment][uploader].append(notebook)
        return placed

    def file(self, student: str, assignment: str, placed: Placed) -> None:
        """Plan the changes to one student's assignment."""
        senders = placed[student, assignment]
        path = self.root / "submitted" / student / assignment
        folder = filing.Folder(path, self.masters[assignment])
        trusted = self._trusted(student, senders, folder)
        if trusted and not self._may_replace(student, trusted[0], senders[trusted[0]], folder):
            trusted = []
        notebooks = []
        others = []
        for uploader, files in senders.items():
            if uploader not in trusted:
                for upload in files:
                    reason = f"more than one person sent {assignment} for {student}"
                    self.refused[upload.path] = reason
                continue
            notebooks += files
            if _sent_for(uploader, placed) == set(self.authors[files[0].path].students):
                others += [u for u in self.sent[uploader] if not submissions.is_notebook(u.name)]
        if not trusted:
            return
        facts: dict[str, Any] = {}
        if self.students.is_unnamed(trusted[0]):
            facts["unnamed"] = True
        if self.students.is_group(trusted[0]):
            facts["owner"] = self.authors[folder.best(notebooks).path].owner
        remarks = self.students.remarks(student, trusted[0])
        self.filed[student, assignment] = folder.take(notebooks, others, remarks, facts)
        self.contents |= folder.changes
        self.used |= {upload.path for upload in notebooks + others}

    def left_over(self) -> dict[str, str]:
        """Return the reason for each upload that was not filed."""
        unused = [upload.path for upload in self.uploads if upload.path not in self.used]
        return dict.fromkeys(unused, "no notebook was filed with it") | self.refused

    def _trusted(self, student: str, senders: ByUploader, folder: filing.Folder) -> list[Uploader]:
        """Return the senders whose work counts as the student's. None do if they are rivals."""
        students = self.students
        by_name = [each for each in senders if students.sender(each) == {student}]
        # The sender of the work that is already filed keeps its place.
        as_before = [each for each in senders if folder.came_from(each, students.is_group(each))]
        both = [each for each in by_name if each in as_before]
        trusted = both or by_name or as_before or list(senders)
        # Moodle may put a copy of a group's work in a folder for each member.
        copies = {frozenset(upload.content for upload in senders[each]) for each in trusted}
        are_copies = len(copies) == 1 and all(map(students.is_group, trusted))
        if len(trusted) > 1 and any(each.system for each in trusted) and not are_copies:
            return []
        return trusted

    def _may_replace(
        self, student: str, sender: Uploader, notebooks: list[Upload], folder: filing.Folder
    ) -> bool:
        """Say whether a sender's notebooks may take the place of what is filed for the student."""
        students = self.students
        if folder.came_from(sender, students.is_group(sender)):
            return True
        if not folder.would_lose_work(notebooks):
            return True
        # A new sender replaces work only under the student's name. If that was already used with
        # another number, it takes her own seed too.
        if students.sender(sender) == {student}:
            has_seed = any(student in students.owners(upload) for upload in notebooks)
            return has_seed or not folder.has_other_sender(sender)
        # Any other replaces only work that the teacher filed, whose sender is unknown.
        is_unnamed = students.is_unnamed(sender) or folder.receipt.get("unnamed")
        return not is_unnamed and not folder.has_other_sender(sender)

    def _refuse_second_identity(self, uploader: Uploader, student: str, assignment: str) -> None:
        """An anonymous sender is one student, and cannot go on to fill another's place."""
        if not self.students.is_anonymous(uploader):
            return
        for other in self._filed_for[assignment, uploader.system, uploader.key]:
            if other != student:
                raise DoubtError(f"it is the notebook of {student}, but {other} sent it")

    @cached_property
    def _filed_for(self) -> defaultdict[tuple[str, str, str], list[str]]:
        """The students whose filed work came from each sender, by assignment, system and key."""
        students = defaultdict(list)
        for assignment in self.masters:
            for path in sorted(self.root.glob(f"submitted/*/{assignment}/")):
                label = labels.read(submissions.receipt(path).get("file", ""))
                if label:
                    students[assignment, label.system, label.key].append(path.parent.name)
        return students


def _sent_for(uploader: Uploader, placed: Placed) -> set[str]:
    """Return the students under whom an uploader's notebooks were placed."""
    return {student for (student, _), senders in placed.items() if uploader in senders}


def _assignment(upload: Upload, masters: dict[str, NotebookNode]) -> str:
    if upload.cells is None:
        found = [name for name in masters if _begins_with_word(upload.name, name)]
        doubt = "it is corrupt"
    else:
        found = [name for name in masters if submissions.belongs(upload.cells, masters[name])]
        doubt = "it is not of any one assignment"
        if len(found) > 1:
            doubt = f"{' and '.join(found)} have cells of the same names. Rename those of one"
    if len(found) != 1:
        raise DoubtError(doubt)
    return found[0]


def _begins_with_word(text: str, word: str) -> bool:
    return bool(re.match(rf"{re.escape(word)}(?![a-z])", text, re.IGNORECASE))
