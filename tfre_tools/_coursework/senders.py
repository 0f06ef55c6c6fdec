"""Tell whose an uploaded notebook is, by its seed and by its uploader."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from tfre_tools._coursework import roster, submissions
from tfre_tools._coursework.course import Course
from tfre_tools._coursework.downloads import Upload, Uploader

_GROUP = re.compile(r"(?:project|lab|study)?(?:group|team|grupp|grupo|groep|equip|skupin|ryhm)")
_PARTICIPANT = re.compile(
    r"partici|parteci|teilnehm|deelnemer|delta[gk]|uczestnik|участник|参加者|参与者"
)
_ADVICE = "If that is a group, give the roster a column `group`"


class DoubtError(Exception):
    """A file cannot be placed without a guess."""


class Authors(NamedTuple):
    """Those who get a notebook's marks, and the one among them whose data it uses."""

    students: list[str]
    owner: str


class Students:
    """The class. ``known`` has the uploader of each student's earlier work."""

    def __init__(self, course: Course, uploaders: Iterable[Uploader] = ()) -> None:
        self.names = course.names
        self.by_seed = {seed: student for student, seed in course.seeds.items()}
        self.spellings = {
            student: roster.spellings(course.names.get(student, "")) | roster.spellings(student)
            for student in course.seeds
        }
        self.groups: dict[str, set[str]] = defaultdict(set)
        for student, groups in course.groups.items():
            for group in groups:
                self.groups["".join(roster.words(group))].add(student)
        self.keys: dict[str, set[str]] = defaultdict(set)
        for uploader in uploaders:
            self.keys[uploader.name].add(uploader.key)
        self.known: dict[str, str] = {}
        for folder in course.root.glob("submitted/*/*/"):
            receipt = submissions.receipt(folder)
            if receipt.get("uploader") and not receipt.get("unnamed"):
                self.known[folder.parent.name] = receipt["uploader"]

    def named(self, name: str) -> set[str]:
        """Return the students whom the roster, or else an earlier collection, calls this."""
        if not name:
            return set()
        whole = "".join(roster.words(name))
        exactly = {student for student, own in self.spellings.items() if whole in own}
        if exactly:
            return exactly
        forms = roster.spellings(name)
        nearly = {student for student, own in self.spellings.items() if forms & own}
        if nearly:
            return nearly
        return {student for student, seen in self.known.items() if forms & roster.spellings(seen)}

    def owners(self, upload: Upload) -> set[str]:
        """Return the students whose personal seed is in a notebook."""
        seeds = submissions.seeds(upload.cells or [])
        return {self.by_seed[seed] for seed in seeds if seed in self.by_seed}

    def is_group(self, uploader: Uploader) -> bool:
        """Say whether the uploader is a group of the roster, or is called one."""
        if not uploader.system or self.named(uploader.name):
            return False
        called_one = _GROUP.match("".join(roster.words(uploader.name)))
        return bool(self._members(uploader) or called_one)

    def is_anonymous(self, uploader: Uploader) -> bool:
        """Moodle then calls everyone "Participant", in the teacher's language."""
        if uploader.system != "Moodle":
            return uploader.system == "Canvas" and not uploader.name
        if self.named(uploader.name) or self.is_group(uploader):
            return False
        is_participant = _PARTICIPANT.match("".join(roster.words(uploader.name)))
        return bool(is_participant) or len(self.keys[uploader.name]) > 1

    def is_unnamed(self, uploader: Uploader) -> bool:
        """Say whether the course system names no one student as the uploader."""
        return self.is_group(uploader) or self.is_anonymous(uploader)

    def sender(self, uploader: Uploader) -> set[str]:
        """Return the students whom the uploader could be. A roster from Canvas has its numbers."""
        if self.is_unnamed(uploader):
            return set()
        named = self.named(uploader.name)
        if uploader.system == "Canvas" and uploader.key in (named or self.spellings):
            return {uploader.key}
        return named

    def identify(self, uploader: Uploader, owners: set[str], others: set[str]) -> Authors:
        """Decide from the uploader, this notebook's owners and those of their others."""
        if self.is_group(uploader):
            return self._group_work(uploader, owners or others)
        named = self.sender(uploader)
        if owners and named and not owners <= named:
            raise DoubtError(
                f"it is the notebook of {_list(owners)}, but {_list(named, 'or')} sent it"
            )
        if not named and len(others) > 1:
            raise DoubtError(f"it could be from {_list(others, 'or')}")
        # From the strongest evidence to the weakest.
        found = owners or (named & others) or named or others
        if len(found) > 1:
            raise DoubtError(f"it could be from {_list(found, 'or')}")
        if not found:
            raise DoubtError("it has no student's seed, and no name from the roster")
        (student,) = found
        is_stranger = uploader.name and not named and not self.is_anonymous(uploader)
        # Where the roster has Canvas's numbers, a sender with another number is another person.
        has_other_number = uploader.system == "Canvas" and self._ids_are_numbers_like(uploader.key)
        if is_stranger and (has_other_number or not self._could_be(student, uploader.name)):
            raise DoubtError(
                f"it is the notebook of {student}, but {uploader.name} sent it. {_ADVICE}"
            )
        return Authors([student], student)

    def _members(self, uploader: Uploader) -> set[str]:
        """Moodle may follow a group's name with a hyphen and a member's."""
        for name in (uploader.name, uploader.name.partition("-")[0]):
            if members := self.groups.get("".join(roster.words(name))):
                return members
        return set()

    def _group_work(self, uploader: Uploader, owners: set[str]) -> Authors:
        members = self._members(uploader)
        if members and not owners <= members:
            raise DoubtError(
                f"it is the notebook of {_list(owners)}, who is not in {uploader.name}"
            )
        if len(owners) > 1:
            raise DoubtError(f"it has the seeds of {_list(owners)}")
        if not members:  # then only those are known whom the file itself names
            by_number = (
                {uploader.key} & set(self.spellings) if uploader.system == "Canvas" else set()
            )
            members = owners | by_number
        if not members:
            raise DoubtError(f"it has no student's seed. {_ADVICE}")
        return Authors(sorted(members), min(owners or members))

    def remarks(self, student: str, uploader: Uploader) -> list[str]:
        """Say if work came from a group, or under a name other than the one on the roster."""
        if self.is_group(uploader):
            others = "" if self._members(uploader) else ", whose members the roster does not list"
            return [f"sent by {uploader.name}{others}"]
        is_alias = student in self.names and student not in self.named(uploader.name)
        if uploader.name and is_alias and not self.is_anonymous(uploader):
            return [f"sent under the name {uploader.name}"]
        return []

    def _ids_are_numbers_like(self, key: str) -> bool:
        return all(student.isdigit() and len(student) == len(key) for student in self.spellings)

    def _could_be(self, student: str, name: str) -> bool:
        """Allow for Robert Smith being Bob Smith, unless he has already used another name."""
        if student in self.known:
            return bool(roster.spellings(name) & roster.spellings(self.known[student]))
        before_comma = self.names.get(student, "").partition(",")[0]
        listed = roster.words(before_comma)
        surname = listed[-1] if listed else ""
        used = "".join(roster.words(name))
        return used.startswith(surname) or used.endswith(surname)


def _list(students: set[str], word: str = "and") -> str:
    return f" {word} ".join(sorted(students))
