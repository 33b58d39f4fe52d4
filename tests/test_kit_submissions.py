"""Submissions, in the forms that students send."""

import gzip
import io
import os
import stat
import tarfile
import zipfile

import pytest

from kit import archive
from kit.archive import SubmissionError
from kit.exercise import load
from kit.submission import read_submission
from kit.versions import starter

GETBLK = "kernel/bio/getblk.c"
TEXT = "// naïve\nint mine;\n"
CODE = TEXT.encode()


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
