"""Submissions, in the forms that students send."""

import gzip
import io
import os
import stat
import tarfile
import zipfile
from dataclasses import replace

import pytest

from harness import ROOT
from kit import archive, submission
from kit.archive import SubmissionError, Undecided
from kit.exercise import load
from kit.submission import read_submission
from kit.versions import starter
from support.downloads import zipped

GETBLK = "kernel/bio/getblk.c"
TEXT = "// naïve\nint mine;\n"
CODE = TEXT.encode()
RIGHT = (ROOT / GETBLK).read_bytes()
STARTER = starter(load("getblk"))[GETBLK]


def write_zip(path, files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as packed:
        for name, data in files.items():
            packed.writestr(name, data)


def write_tar(path, files):
    with tarfile.open(path, "w:" + path.suffix[1:].replace("tar", "")) as packed:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            packed.addfile(member, io.BytesIO(data))


def write_folder(path, files):
    path.mkdir()
    for name, data in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(data)


@pytest.fixture(params=["zip", "tar", "tar.gz", "tar.bz2", "tar.xz", "folder"])
def send(request, tmp_path):
    def pack_and_read(files, exercise="getblk"):
        path = tmp_path / f"my work.{request.param}"
        {"zip": write_zip, "folder": write_folder}.get(request.param, write_tar)(path, files)
        return read_submission(load(exercise), path)
    return pack_and_read


def read(path):
    return read_submission(load("getblk"), path)


def refusal(path):
    with pytest.raises(SubmissionError) as problem:
        read(path)
    return str(problem.value)


def test_only_the_exercises_files_are_taken_from_a_whole_tree(send):
    others = ["Makefile", "kernel/bio/hash.c", "grade/kernel/getblk.c", "kernel/bio/._getblk.c",
              f"build/handout/getblk/{GETBLK}", "grade/exercises/getblk/answers.md", ".DS_Store"]
    found = send({f"lab 1/{GETBLK}": CODE, "lab 1/ANSWERS.md": b"1. Yes.\r\n",
                  f"__MACOSX/lab 1/{GETBLK}": b"\0", **{f"lab 1/{name}": b"x" for name in others}})
    assert (found.files, found.answers) == ({GETBLK: CODE}, "1. Yes.\n")


def test_a_whole_tree_is_graded_by_the_file_that_it_builds(send, tmp_path):
    write_zip(tmp_path / "earlier.zip", {GETBLK: b"int earlier;"})
    tree = {"lab/Makefile": b"", f"lab/{GETBLK}": CODE, "lab/notes/getblk2.c": b"int tried;",
            "lab/getblk-submission.zip": (tmp_path / "earlier.zip").read_bytes()}
    found = send(tree)
    assert found.files == {GETBLK: CODE}
    assert sum("not the file that make builds" in note for note in found.notes) == 2


def test_a_whole_tree_does_not_outrank_work_beside_it(send):
    with pytest.raises(SubmissionError, match="different versions"):
        send({"lab/Makefile": b"", f"lab/{GETBLK}": CODE, "getblk.c": b"int other;"})


def test_two_versions_are_not_chosen_between(send):
    with pytest.raises(SubmissionError, match="different versions.*new/getblk.c, old/getblk.c"):
        send({"new/getblk.c": CODE, "old/getblk.c": b"int old;"})


def test_a_missing_file_is_named_with_what_was_there(send):
    with pytest.raises(SubmissionError, match=f"no {GETBLK}: it holds hash.c"):
        send({"hash.c": CODE})


def test_the_handout_supplies_a_file_that_was_not_sent(send):
    found = send({"getblk.c": CODE}, "locks")
    assert found.files == {**starter(load("locks")), GETBLK: CODE}
    assert "no kernel/bio/hash.c" in found.notes[-1]


@pytest.mark.parametrize("name", ["getblk.c", "GetBlk.C", "getblk (1).c", "doe_17_getblk-2.c",
                                  "getblk.c.txt", "my work.c"])
def test_a_bare_file_may_be_renamed(name, tmp_path):
    (tmp_path / name).write_bytes(CODE)
    assert read(tmp_path / name).files == {GETBLK: CODE}


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_any_editors_text_is_the_same_code(encoding, mark, newline, tmp_path):
    (tmp_path / "getblk.c").write_bytes((mark + TEXT.replace("\n", newline)).encode(encoding))
    assert read(tmp_path).files == {GETBLK: CODE}


def test_unreadable_answers_do_not_spoil_the_code(tmp_path):
    write_zip(tmp_path / "a.zip", {"getblk.c": CODE, "answers.md": b"%PDF-1.4"})
    found = read(tmp_path / "a.zip")
    assert found.files == {GETBLK: CODE} and "not plain text" in found.notes[0]


def test_an_archive_may_be_misnamed_and_inside_a_folder(tmp_path):
    write_zip(tmp_path / "work.tar.gz", {"lab\\kernel\\bio\\getblk.c": CODE})
    assert read(tmp_path).files == {GETBLK: CODE}


@pytest.mark.parametrize("write, name", [(write_zip, "a.zip"), (write_tar, "a.tar")])
def test_paths_in_an_archive_write_nothing(write, name, tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    monkeypatch.chdir(tmp_path / "in")
    write(tmp_path / name, {"../getblk.c": CODE, f"{tmp_path}/planted": b"x"})
    assert read(tmp_path / name).files == {GETBLK: CODE}
    assert {path.name for path in tmp_path.rglob("*")} == {"in", name}


def test_links_and_pipes_are_not_read(tmp_path):
    write_folder(tmp_path / "other", {"getblk.c": CODE})
    target = tmp_path / "other/getblk.c"
    for name in ("link", "pipe", "folder link"):
        (tmp_path / name).mkdir()
    (tmp_path / "link/getblk.c").symlink_to(target)
    (tmp_path / "folder link/bio").symlink_to(target.parent)
    os.mkfifo(tmp_path / "pipe/getblk.c")
    with tarfile.open(tmp_path / "a.tar", "w") as packed:
        packed.add(tmp_path / "link")
    member = zipfile.ZipInfo("getblk.c")
    member.external_attr = stat.S_IFLNK << 16
    write_zip(tmp_path / "a.zip", {member: str(target)})

    for name in ("link", "pipe", "a.tar", "a.zip"):
        assert "is a link or a special file" in refusal(tmp_path / name)
    assert "it is empty" in refusal(tmp_path / "folder link")


@pytest.mark.parametrize("write, name", [(write_zip, "a.zip"), (write_tar, "a.tar.gz")])
def test_bombs_are_refused(write, name, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNPACKED", 4 << 20)
    monkeypatch.setattr(archive, "MAX_ENTRIES", 50)
    for files, why in [({"getblk.c": CODE, "zeros": bytes(5 << 20)}, "unpacks to more than 4 MiB"),
                       ({"getblk.c": b" " * (2 << 20)}, "getblk.c is larger than 1 MiB"),
                       ({f"{number}/getblk.c": CODE for number in range(60)}, "more than 50")]:
        write(tmp_path / name, files)
        assert why in refusal(tmp_path / name)


def test_an_oversized_archive_is_refused(tmp_path):
    write_zip(tmp_path / "a.zip", {"getblk.c": CODE})
    os.truncate(tmp_path / "a.zip", archive.MAX_ARCHIVE + 1)
    assert "larger than 64 MiB" in refusal(tmp_path / "a.zip")


def test_a_zip_that_cannot_be_expanded_safely_is_refused(tmp_path):
    write_zip(tmp_path / "a.zip", {"getblk.c": CODE}, zipfile.ZIP_BZIP2)
    assert "unusual way" in refusal(tmp_path / "a.zip")


@pytest.mark.parametrize("data, why", [
    (b"", "is empty"), (b"hello", "not an archive"), (b"Rar!\x1a", "a rar archive"),
    (b"PK\x03\x04cut", "damaged"), (gzip.compress(bytes(9000), mtime=0)[:20], "damaged")])
def test_a_broken_archive_is_explained(data, why, tmp_path):
    (tmp_path / "a.zip").write_bytes(data)
    assert why in refusal(tmp_path / "a.zip")


# ---- Several versions ----

def read_files(tmp_path, files, exercise=None):
    write_folder(tmp_path / "sent", files)
    return read_submission(exercise or load("getblk"), tmp_path / "sent")


@pytest.mark.parametrize("untouched, work, sent", [
    ("getblk.c", "getblk (1).c", {}),
    (GETBLK, "getblk.c", {}),
    (GETBLK, "mine.c", {}),
    (GETBLK, "tests/getblk.c", {}),
    ("getblk.c", "getblk_old.c", {}),
    (GETBLK, f"a.zip/{GETBLK}", {"a.zip": zipped({GETBLK: CODE})}),
    ("getblk.c", "a.zip/b.zip/getblk.c", {"a.zip": zipped({"b.zip": zipped({"getblk.c": CODE})})}),
    ("a.zip/getblk.c", "a (1).zip/getblk.c",
     {"a.zip": zipped({"getblk.c": STARTER}), "a (1).zip": zipped({"getblk.c": CODE})})])
def test_work_beats_the_starter_wherever_it_lies(untouched, work, sent, tmp_path):
    loose = {untouched: b"// Student One\r\n" + STARTER, work: CODE}
    found = read_files(tmp_path, {**{name: code for name, code in loose.items()
                                     if ".zip" not in name}, **sent})
    assert found.files == {GETBLK: CODE}
    assert found.notes[:2] == [f"Took {work} as {GETBLK}.",
                               f"Passed over {untouched}: it is the unchanged starter."]


@pytest.mark.parametrize("other", ["getblk (1).c", "getblk_v2.c", "final.c", f"lab/{GETBLK}"])
def test_neither_a_name_nor_a_folder_orders_two_pieces_of_work(other, tmp_path):
    with pytest.raises(Undecided, match="different versions"):
        read_files(tmp_path, {"getblk.c": RIGHT, other: RIGHT + CODE})


@pytest.mark.parametrize("other, code, why", [
    ("getblk-backup.c", CODE, "its name marks it as a spare"), ("a/getblk.c", b"", "it is empty"),
    ("getblk (1).c", RIGHT + b"// Done.", "it has the same code"),
    ("photos.rar", b"Rar!", "photos.rar is a rar archive; send a zip or a tar")])
def test_what_is_passed_over_is_named(other, code, why, tmp_path):
    found = read_files(tmp_path, {"getblk.c": RIGHT, other: code})
    assert found.files == {GETBLK: RIGHT} and f"Passed over {other}: {why}." in found.notes


def test_the_projects_own_files_are_not_a_students_work(tmp_path):
    others = ["designs/mine/bio/getblk.c", "grade/sim/right/goto.c", f"build/x/{GETBLK}"]
    found = read_files(tmp_path, {GETBLK: STARTER, **dict.fromkeys(others, RIGHT)})
    assert found.files == {GETBLK: STARTER}


def test_the_starter_does_not_stand_in_for_what_cannot_be_opened(tmp_path):
    with pytest.raises(Undecided, match="work.7z is a 7z archive"):
        read_files(tmp_path, {"getblk.c": STARTER, "work.7z": b"7z\xbc\xaf"})


def test_a_renamed_file_is_known_by_its_functions(tmp_path):
    write = (ROOT / "kernel/bio/write.c").read_bytes()
    found = read_files(tmp_path, {"part1.c": write, "part2.c": RIGHT}, load("delwri"))
    assert found.files == {"kernel/bio/write.c": write, GETBLK: RIGHT}


def test_files_that_share_a_name_are_told_apart_by_their_folders(tmp_path, monkeypatch):
    files = {"kernel/fs/io.c": b"int fs;", "user/io.c": b"int user;"}
    exercise = replace(load("getblk"), files=list(files))
    monkeypatch.setattr(submission, "starter", lambda _: dict.fromkeys(files, b"int todo;"))
    assert read_files(tmp_path, files, exercise).files == files
    (tmp_path / "sent/user/io.c").rename(tmp_path / "sent/io.c")
    with pytest.raises(Undecided, match="io.c may be kernel/fs/io.c or user/io.c"):
        read_submission(exercise, tmp_path / "sent")


def test_no_answer_is_lost_among_several_sheets(tmp_path):
    found = read_files(tmp_path, {"getblk.c": CODE, "ANSWERS.md": b"1.\n",
                                  "a/ANSWERS.md": b"1.\nYes.\n", "b/ANSWERS.md": b"1.\nNo.\n"})
    assert found.answers == "==== a/ANSWERS.md ====\n1.\nYes.\n\n==== b/ANSWERS.md ====\n1.\nNo.\n"


def test_archives_are_not_opened_without_end(tmp_path):
    data = zipped({"getblk.c": CODE})
    for _ in range(40):
        data = zipped({"a.zip": data})
    (tmp_path / "a.zip").write_bytes(data)
    assert "more than 32 archives" in refusal(tmp_path / "a.zip")
