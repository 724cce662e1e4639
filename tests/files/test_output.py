import os

import pytest

from kpzsym.files.lock import locked
from kpzsym.files.output import check_writable, replacing


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with pytest.raises(ValueError, match="No space.*whole"), replacing(path) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_replacing_keeps_links_and_permissions(tmp_path):
    path, link = tmp_path / "a.png", tmp_path / "link.png"
    path.touch(0o600)
    link.symlink_to(path)
    with replacing(link) as temporary:
        assert temporary.suffix == ".png"
        temporary.write_text("new")
    assert link.is_symlink() and path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o600


def test_the_lock_clears_what_a_killed_writer_left_of_its_own_file_only(tmp_path):
    ours, theirs = tmp_path / ".a[1].nc.0123abcd.part.nc", tmp_path / ".a1.nc.0123abcd.part.nc"
    ours.touch()
    theirs.touch()
    with locked(tmp_path / "a[1].nc"):
        pass
    assert list(tmp_path.iterdir()) == [theirs]


def test_paths_that_cannot_be_written_are_named(tmp_path):
    (tmp_path / "old").touch()
    os.mkfifo(tmp_path / "pipe")
    assert check_writable(tmp_path / "old", force=True) == tmp_path / "old"
    for path, force, message in [
        (tmp_path / "old", False, "exists.*--force"),
        (tmp_path / "old" / "below", True, "no folder"),
        (tmp_path / "pipe", True, "not a regular file"),
        (tmp_path / ("long" * 100), True, "too long"),
        (3, True, "not the name of a file"),
    ]:
        with pytest.raises(ValueError, match=message):
            check_writable(path, force)
