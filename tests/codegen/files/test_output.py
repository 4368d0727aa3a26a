import itertools
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from codegen.errors import InputError
from codegen.files import output
from codegen.files.lock import locked
from codegen.files.output import LEDGER, check_folder, work_folder, write_folder

OLD = {"a.txt": "old", "sub/b.txt": "old", "gone/c.txt": "old"}
NEW = {"a.txt": "new", "sub/b.txt": "new", "come/d.txt": "new"}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != LEDGER)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_our_own_output_is_replaced_whole(tmp_path):
    write_folder(tmp_path, {"a.txt": "old", "sub/b.txt": "old"})
    write_folder(tmp_path, {"sub/c.txt": "new"})
    assert contents(tmp_path) == {"sub/c.txt": "new"}


@pytest.mark.parametrize("theirs", ["notes.txt", "sub/notes.txt", "sub/ours.txt"])
def test_a_new_or_edited_file_stops_the_write(tmp_path, theirs):
    write_folder(tmp_path, {"sub/ours.txt": "old"})
    (tmp_path / theirs).write_text("theirs")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=theirs):
        write_folder(tmp_path, {"sub/ours.txt": "new"})
    assert contents(tmp_path) == before


def test_a_failed_write_leaves_the_earlier_output(tmp_path):
    write_folder(tmp_path, {"a.txt": "old"})
    with pytest.raises(InputError, match="Cannot write"):
        write_folder(tmp_path, {"a.txt": "new", "x" * 300: "too long a name"})
    assert contents(tmp_path) == {"a.txt": "old"}


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "file").write_text("theirs")
    with pytest.raises(InputError, match="is a file"):
        write_folder(tmp_path / "file" / "below", {"a.txt": "new"})


def write_until(step, ending, folder):
    """In a child process, which gets the signal before that call on the disk. False if it ends."""
    if not (child := os.fork()):
        steps = itertools.count()

        def count(event, _):
            if event in ("open", "os.rename", "os.mkdir", "os.remove", "os.rmdir") and (
                next(steps) == step
            ):
                os.kill(os.getpid(), ending)

        try:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            sys.addaudithook(count)
            write_folder(folder, NEW)
        finally:
            os._exit(0)
    return os.waitpid(child, 0)[1] != 0


@pytest.mark.parametrize(
    ("ending", "from_inside"), [(signal.SIGTERM, False), (signal.SIGKILL, True)]
)
def test_a_write_that_is_ended_at_any_step_loses_nothing(
    tmp_path, monkeypatch, ending, from_inside
):
    for step in itertools.count():
        folder = tmp_path / str(step) / "out"
        write_folder(folder, OLD)
        (folder / "gone/theirs").mkdir()
        check_folder(folder)
        (folder / "sub/notes.txt").write_text("theirs")
        if from_inside:
            monkeypatch.chdir(folder)
        was_ended = write_until(step, ending, folder)
        if not from_inside:
            ours = {name: text for name, text in contents(folder).items() if text != "theirs"}
            assert ours in (OLD, NEW) or not folder.exists()
        write_folder(folder, NEW)
        assert contents(folder) == NEW | {"sub/notes.txt": "theirs"}
        assert (folder / "gone/theirs").is_dir()
        assert list(folder.parent.iterdir()) == [folder]
        if not was_ended:
            break
    assert step > 20


def test_writers_at_once_take_turns(tmp_path):
    def write(number):
        check_folder(tmp_path / "out")
        write_folder(tmp_path / "out", {f"{number}/{k}": "" for k in range(20)})

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(write, range(24)))
    assert len(contents(tmp_path)) == 20
    assert len(list((tmp_path / "out").iterdir())) == 2
    check_folder(tmp_path / "out")


def test_a_writer_that_never_ends_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "PATIENCE_S", 0.05)
    with locked(work_folder(tmp_path / "out") / "lock", 0), pytest.raises(InputError, match="Anot"):
        write_folder(tmp_path / "out", NEW)


def test_empty_folders_and_permissions_are_kept(tmp_path):
    write_folder(tmp_path, OLD)
    tmp_path.chmod(0o750)
    for name in ("empty", "come", "gone/deep/er"):
        (tmp_path / name).mkdir(parents=True)
    write_folder(tmp_path, NEW)
    assert contents(tmp_path) == NEW
    assert (tmp_path / "empty").is_dir() and (tmp_path / "gone/deep/er").is_dir()
    assert tmp_path.stat().st_mode & 0o777 == 0o750


def test_what_appears_during_the_work_is_kept_beside_the_result(tmp_path, capsys):
    write_folder(tmp_path, OLD)
    check_folder(tmp_path)
    for name in ("notes.txt", "a.txt", "come"):
        (tmp_path / name).write_text("theirs")
    write_folder(tmp_path, NEW)
    theirs = dict.fromkeys(("notes.txt", "a.txt.kept-1", "come.kept-1"), "theirs")
    assert contents(tmp_path) == NEW | theirs
    assert "a.txt.kept-1" in capsys.readouterr().err
    with pytest.raises(InputError, match="notes"):
        write_folder(tmp_path, NEW)


def test_the_current_folder_a_link_and_a_volume_stay_what_they_are(tmp_path, monkeypatch):
    real, link = tmp_path / "real", tmp_path / "link"
    write_folder(real, OLD)
    link.symlink_to(real)
    write_folder(link, NEW)
    assert link.is_symlink() and contents(real) == NEW
    before = real.stat()
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "ismount", lambda _: True)
        write_folder(real, OLD)
    assert contents(real) == OLD
    monkeypatch.chdir(real)
    write_folder(real, NEW)
    assert contents(real) == NEW
    assert os.path.samestat(before, real.stat())
