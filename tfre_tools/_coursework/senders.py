"""Tell which student an uploaded notebook is from, by its seed and by its uploader's name."""

from tfre_tools._coursework import roster, submissions
from tfre_tools._coursework.course import Course
from tfre_tools._coursework.downloads import Upload, Uploader


class DoubtError(Exception):
    """A file cannot be placed without a guess."""


class Students:
    """The class. ``known`` has the uploader of each student's earlier work."""

    def __init__(self, course: Course) -> None:
        self.names = course.names
        self.by_seed = {seed: student for student, seed in course.seeds.items()}
        self.spellings = {
            student: roster.spellings(course.names.get(student, "")) | roster.spellings(student)
            for student in course.seeds
        }
        self.known: dict[str, str] = {}
        for folder in course.root.glob("submitted/*/*/"):
            if uploader := submissions.receipt(folder).get("uploader"):
                self.known[folder.parent.name] = uploader

    def named(self, name: str) -> set[str]:
        """Return the students whom the roster, or else an earlier collection, calls this."""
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

    def identify(self, uploader: Uploader, owners: set[str], others: set[str]) -> str:
        """Decide from the uploader's name, this notebook's owners and those of their others."""
        named = self.named(uploader.name)
        if uploader.key in named:  # a roster from Canvas has its numbers for ids
            named = {uploader.key}
        if owners and named and not owners <= named:
            raise DoubtError(f"it is the notebook of {_list(owners)}, but {_list(named)} sent it")
        if not named and len(others) > 1:
            raise DoubtError(f"it could be from {_list(others, 'or')}")
        # From the strongest evidence to the weakest.
        found = owners or (named & others) or named or others
        if len(found) > 1:
            raise DoubtError(f"it could be from {_list(found, 'or')}")
        if not found:
            raise DoubtError("it has no student's seed, and no name from the roster")
        (student,) = found
        if uploader.name and not named and not self._could_be(student, uploader.name):
            raise DoubtError(f"it is the notebook of {student}, but {uploader.name} sent it")
        return student

    def is_alias(self, student: str, name: str) -> bool:
        """Say whether a student used a name other than the one on the roster."""
        return bool(name) and student in self.names and student not in self.named(name)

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
