import os
from pathlib import Path

import pytest

from data_schemas.errors import DataError
from data_schemas.files.output import write_files


@pytest.mark.parametrize(
    ("fault", "raised"), [(OSError(28, "Disk full"), DataError), (KeyboardInterrupt, KeyboardInterrupt)]
)
@pytest.mark.parametrize("failing_move", range(3))
def test_a_failure_leaves_the_folder_as_it_was(tmp_path, monkeypatch, fault, raised, failing_move):
    (tmp_path / "a.csv").write_text("old")
    moves, replace = iter(range(99)), Path.replace

    def unreliable(source, target):
        if next(moves) == failing_move:
            raise fault
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises(raised):
        write_files(tmp_path, {"a.csv": b"new", "sub/b.csv": b"new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "old"}


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_results_are_not_staged_in_a_private_folder(tmp_path, monkeypatch):
    """On Windows, a folder made with mode 0o700 would pass its access list to the files."""
    modes, make = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), make(path, mode)))
    write_files(tmp_path / "out", {"a.csv": b"1"})
    assert modes == [0o777, 0o777] and [path.name for path in (tmp_path / "out").iterdir()] == ["a.csv"]
