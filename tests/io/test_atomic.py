import os
import subprocess
import sys

import pytest

from sbp_gb import InputError
from sbp_gb._io.files.atomic import atomic_write, check_writable


def write(path, content, fail=False):
    with atomic_write(path) as file:
        file.write(content)
        if fail:
            raise KeyboardInterrupt


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write(tmp_path / "out", b"old")
    check_writable(tmp_path / "out")
    check_writable(tmp_path / "other")
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "out", b"new", fail=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


KILLED = """
import os, sys
from sbp_gb._io.files.atomic import atomic_write
with atomic_write(sys.argv[1]) as file:
    os.kill(os.getpid(), 9)
"""


def test_the_next_write_removes_a_killed_ones_draft_but_not_a_running_ones(tmp_path):
    path, other = tmp_path / "out[1]", tmp_path / ".out[1].mine.part"
    other.touch()
    with atomic_write(path) as running:
        assert subprocess.run([sys.executable, "-c", KILLED, path]).returncode == -9
        assert len([*tmp_path.iterdir()]) == 3
        write(path, b"first")
        running.write(b"last")
    assert ({*tmp_path.iterdir()}, path.read_bytes()) == ({path, other}, b"last")


def test_links_and_permissions_are_kept(tmp_path):
    real, link, new, usual = (tmp_path / name for name in ("real", "link", "new", "usual"))
    real.touch(0o600)
    usual.touch()
    link.symlink_to(real)
    write(link, b"new")
    write(new, b"")
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (1, b"new", 0o600)
    assert new.stat().st_mode == usual.stat().st_mode


def test_standard_output_and_pipes_are_written_in_place(tmp_path, capfd):
    write("/dev/stdout", b"a")
    write("-", b"b")
    assert capfd.readouterr().out == "ab"
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        write(tmp_path / "pipe", b"c")
        assert pipe.read() == b"c"


@pytest.mark.parametrize("name", ["", "absent/out", "file/out", "x" * 300])
def test_an_unwritable_path_is_found_beforehand(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write"):
        check_writable(tmp_path / name)
