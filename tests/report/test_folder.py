import errno
import hashlib
import json
import os
import signal
import threading
from pathlib import Path

import pytest

from ettl.data.timetables import read_timetable
from ettl.data.timetables.recovery import STAGE, recover_around
from ettl.diagnostics import EttlError
from ettl.reading import read_problem
from ettl.report.folder import check_names, replace_result

FIRST = {"a.csv": b"1", "calendars/p/x.ics": b"1", "solution/E.csv": b"1"}
SECOND = {"a.csv": b"2", "more/b.csv": b"2", "solution/E.csv": b"2"}
RENAMES = 6  # for SECOND over FIRST: the claims, one stale file, three files and result.json


@pytest.fixture
def out(tmp_path):
    put(tmp_path / "out", FIRST)
    return tmp_path / "out"


def put(folder, files):
    replace_result(folder, files, {"ettl": "0"})


def refusal(action, *arguments):
    with pytest.raises(EttlError) as caught:
        action(*arguments)
    return caught.value.diagnostics[0]


def fail_at(monkeypatch, number, fault):
    """Makes one rename fail."""
    rename, calls = Path.replace, iter(range(1000))

    def replace(path, target):
        if next(calls) == number:
            fault(path, target)
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", replace)


def locked(path, target):
    raise PermissionError(errno.EACCES, "Access is denied", str(path), None, str(target))


def test_stale_files_go_and_the_users_files_stay(out, snapshot):
    (out / "solution/README").write_bytes(b"mine")
    put(out, SECOND)
    files = {name: content for name, content in snapshot(out).items() if content}
    assert set(json.loads(files.pop("result.json"))["files"]) == set(SECOND)
    assert files == {**SECOND, "solution/README": b"mine"}
    assert not (out / "calendars").exists()


def test_a_stale_file_that_was_edited_is_kept(out):
    (out / "calendars/p/x.ics").write_bytes(b"mine now")
    put(out, SECOND)
    assert (out / "calendars/p/x.ics").read_bytes() == b"mine now"


@pytest.mark.parametrize("action", [put, check_names])
@pytest.mark.parametrize("name", ["a.csv", "result.json", "solution", "a.csv/notes"])
def test_nothing_is_written_over_a_file_of_the_users(tmp_path, snapshot, action, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"files": {"a.csv": ""}}')
    before = snapshot(tmp_path)
    assert refusal(action, tmp_path, FIRST).code == "file-exists"
    assert snapshot(tmp_path) == before


def test_out_cannot_be_a_file(out):
    assert refusal(check_names, out / "a.csv" / "below", FIRST).code == "file-exists"


def test_the_list_of_files_cannot_point_out_of_the_folder(out):
    outside = out.parent / "outside.csv"
    outside.write_bytes(b"1")
    result = json.loads((out / "result.json").read_text())
    digest = result["files"]["a.csv"]
    result["files"] |= {"../outside.csv": digest, str(outside): digest}
    (out / "result.json").write_text(json.dumps(result))
    put(out, SECOND)
    assert outside.exists()


def test_a_newer_format_is_left_alone(out):
    (out / "result.json").write_text('{"format": 2, "ettl": "9"}')
    assert refusal(put, out, SECOND).code == "newer-format"


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("number", range(RENAMES))
def test_a_locked_file_leaves_the_last_result_whole(out, snapshot, monkeypatch, number, links):
    before = snapshot(out)
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", locked)
    fail_at(monkeypatch, number, locked)
    assert refusal(put, out, SECOND).code == "unwritable-file"
    assert snapshot(out) == before


def test_a_locked_file_is_named(out, monkeypatch):
    fail_at(monkeypatch, 2, locked)
    fault = refusal(put, out, SECOND)
    assert fault.message == f"cannot write {out / 'a.csv'}: Access is denied"
    assert "close it" in fault.notes[-1]


def test_a_full_disk_leaves_the_last_result_whole(out, snapshot, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = snapshot(out)
    monkeypatch.setattr(os, "fsync", full)
    assert "No space" in refusal(put, out, SECOND).message
    assert snapshot(out) == before


@pytest.mark.parametrize("number", range(RENAMES))
def test_the_run_after_a_killed_one_clears_up(out, snapshot, monkeypatch, number):
    before = snapshot(out)
    fail_at(monkeypatch, number, killed)
    with pytest.raises(SystemExit):
        put(out, SECOND)
    assert (out / STAGE).exists()
    assert (out / "result.json").read_bytes() == before["result.json"]
    put(out, FIRST)
    files = {name: content for name, content in snapshot(out).items() if content}
    assert files == {name: content for name, content in before.items() if content}


def killed(*_):
    raise SystemExit


def kill_at(monkeypatch, number, action, *arguments):
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        fail_at(patch, number, killed)
        action(*arguments)


def contents(snapshot, out):
    files = {name: content for name, content in snapshot(out).items() if content}
    listed = json.loads(files.pop("result.json"))["files"]
    assert listed == {name: hashlib.sha256(each).hexdigest() for name, each in files.items()}
    return files


@pytest.mark.parametrize("number", range(1, RENAMES))
def test_reading_finishes_a_killed_write(out, snapshot, monkeypatch, number):
    kill_at(monkeypatch, number, put, out, SECOND)
    kill_at(monkeypatch, 0, recover_around, out)
    recover_around(out / "solution/E.csv")
    assert contents(snapshot, out) == SECOND


@pytest.mark.parametrize("number", range(5, 9))
def test_a_write_that_is_killed_while_it_is_undone_is_finished(out, snapshot, monkeypatch, number):
    fail_at(monkeypatch, 4, locked)
    kill_at(monkeypatch, number, put, out, SECOND)
    recover_around(out)
    assert contents(snapshot, out) == SECOND


def test_an_edit_made_after_the_kill_is_not_lost(out, snapshot, monkeypatch):
    kill_at(monkeypatch, 3, put, out, SECOND)
    (out / "solution/E.csv").write_bytes(b"mine")
    assert refusal(recover_around, out).code == "interrupted-write"
    (out / "solution/E.csv").rename(out.parent / "mine.csv")
    recover_around(out)
    assert contents(snapshot, out) == SECOND


def test_a_half_written_solution_is_never_read(project, tmp_path, monkeypatch):
    model = project('set A = {"a"}\nset B = {"b"}\nvar x[A]: 1..2\nvar y[B]: 1..2')
    out = tmp_path / "out"
    old, new = (
        {"solution/A.csv": b"A,x\na,%d\n" % n, "solution/B.csv": b"B,y\nb,%d\n" % n} for n in (1, 2)
    )
    put(out, old)
    kill_at(monkeypatch, 2, put, out, new)
    assert (out / "solution/B.csv").read_bytes() == old["solution/B.csv"]
    read = read_timetable(read_problem(model), out / "solution")
    assert [each.tolist() for each in read.values.values()] == [[2], [2]]


def test_ctrl_c_waits_until_the_result_is_whole(out, monkeypatch):
    fail_at(monkeypatch, 3, lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        put(out, SECOND)
    assert {name: (out / name).read_bytes() for name in SECOND} == SECOND
    assert not (out / STAGE).exists()


def test_runs_that_end_together_take_turns(out):
    versions = [dict.fromkeys(FIRST, b"%d" % number) for number in range(3)]
    threads = [threading.Thread(target=put, args=(out, files)) for files in versions]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert {name: (out / name).read_bytes() for name in FIRST} in versions
