import os
import shutil

import pytest
from scratch_course import release


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    return release(tmp_path_factory.mktemp("teaching"))


@pytest.fixture
def course(released, tmp_path):
    return shutil.copytree(released, tmp_path / "course")


@pytest.fixture
def quick_jupyter(tmp_path_factory, monkeypatch):
    """Spare Jupyter's own programs the import that `import_jsonschema` spares ours."""
    folder = tmp_path_factory.mktemp("hiding")
    (folder / "rfc3987_syntax.py").write_text("raise ImportError\n")
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
