"""Lists what is in a folder, an archive or a lone file. Nothing is ever unpacked by its
name and no link is followed, so no path can lead anywhere."""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import stat
import tarfile
import tempfile
import zipfile
import zlib
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any, Callable, Iterator

from .errors import KitError

MIB = 1 << 20
MAX_ARCHIVE = 64 * MIB
MAX_UNPACKED = 256 * MIB  # a whole tree, with its build/, fits
MAX_ENTRIES = 20_000
MAX_FILE = MIB
MAX_DOWNLOAD = 32 << 30  # a whole class's tar, unpacked

COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
UNSUPPORTED = {b"Rar!": "rar", b"7z\xbc\xaf": "7z", b"\x28\xb5\x2f\xfd": "zstd"}
SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tbz2", ".tbz", ".tar.xz", ".txz",
            ".rar", ".7z", ".tar.zst")
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, tarfile.TarError,
          zlib.error, lzma.LZMAError)


class SubmissionError(KitError):
    """Why a submission cannot be graded, in words for the student."""


class Undecided(SubmissionError):
    """The work may well be right, so a person must look before it gets a mark."""


@dataclass(frozen=True)
class Entry:
    path: PurePosixPath
    open: Callable[[], IO[bytes] | None]
    flaw: str = ""  # why it must not be read
    attempt: int = 0  # a later one has a higher number
    in_download: bool = False  # if so, damage to it is not the student's doing

    def read(self, limit: int = MAX_FILE) -> bytes:
        if self.flaw:
            kind = Undecided if self.flaw in SEALED else SubmissionError
            raise kind(f"{self.path} {self.flaw}")
        with _explaining(str(self.path), Undecided if self.in_download else SubmissionError):
            stream = self.open()
            assert stream
            with stream:
                data = stream.read(limit + 1)
        if len(data) > limit:
            raise SubmissionError(f"{self.path} is larger than {limit // MIB} MiB")
        return data


NOT_A_FILE = "is a link or a special file; send the file itself"
FOLDER = "is a folder"
LOCKED = "needs a password"
UNUSUAL = "is compressed in an unusual way; use `make submit`"
SEALED = (LOCKED, UNUSUAL)


def is_litter(name: str) -> bool:
    return (name.startswith(".") and name != "..") or name.casefold() in (
        "__macosx", "thumbs.db", "desktop.ini")


@contextmanager
def _explaining(name: str, kind: type[SubmissionError] = SubmissionError) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        cause = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise kind(f"{name} cannot be read, and may be damaged: {cause}") from None


def _check_unpacked(size: int, limit: int) -> None:
    if size > limit:
        raise SubmissionError(f"the archive unpacks to more than {limit // MIB} MiB; "
                              "`make submit` packs only what is needed")


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _folder_entries(folder: Path) -> Iterator[Entry]:
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not is_litter(name))
        for path in (Path(parent, name) for name in sorted(files)):
            yield Entry(PurePosixPath(path.relative_to(folder)), partial(_open, path),
                        "" if stat.S_ISREG(path.lstat().st_mode) else NOT_A_FILE)


def _zip_flaw(member: zipfile.ZipInfo) -> str:
    if member.filename.endswith(("/", "\\")):
        return FOLDER
    if stat.S_ISLNK(member.external_attr >> 16):
        return NOT_A_FILE
    if member.flag_bits & 1:
        return LOCKED
    # zipfile expands the other kinds without any bound.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return UNUSUAL
    return ""


def _zip_name(member: zipfile.ZipInfo) -> str:
    """Without the flag a name should be in code page 437, but many programs write UTF-8."""
    name = member.filename
    if not member.flag_bits & 0x800:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/")


def _zip_entries(archive: zipfile.ZipFile, limit: int) -> Iterator[Entry]:
    _check_unpacked(sum(member.file_size for member in archive.infolist()), limit)
    for member in archive.infolist():
        yield Entry(PurePosixPath(_zip_name(member).lstrip("/")), partial(archive.open, member),
                    _zip_flaw(member))


def _tar_entries(archive: tarfile.TarFile) -> Iterator[Entry]:
    for member in archive:
        yield Entry(PurePosixPath(member.name.lstrip("/")), partial(archive.extractfile, member),
                    "" if member.isfile() else FOLDER if member.isdir() else NOT_A_FILE)


def check_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise SubmissionError(f"there are more than {MAX_ENTRIES} files")


def _expanded(stream: IO[bytes], limit: int, cleanup: ExitStack) -> IO[bytes]:
    plain = cleanup.enter_context(tempfile.TemporaryFile())
    while chunk := stream.read(MIB):
        _check_unpacked(plain.tell() + len(chunk), limit)
        plain.write(chunk)
    plain.seek(0)
    return plain


def _members(file: Entry, stream: IO[bytes], limit: int, cleanup: ExitStack) -> Iterator[Entry]:
    """The contents decide what kind of file it is. Students rename archives."""
    start = stream.read(512)
    stream.seek(0)
    if kinds := [kind for magic, kind in UNSUPPORTED.items() if start.startswith(magic)]:
        raise Undecided(f"{file.path} is a {kinds[0]} archive; send a zip or a tar")
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_entries(zipfile.ZipFile(stream), limit)
    for magic, decompress in COMPRESSED.items():
        if start.startswith(magic):
            stream = _expanded(decompress(stream), limit, cleanup)
            return _tar_entries(tarfile.open(fileobj=stream, mode="r:"))
    if start[257:262] == b"ustar":
        return _tar_entries(tarfile.open(fileobj=stream, mode="r:"))
    if is_archive(file.path.name):
        raise SubmissionError(f"{file.path} is {'not an archive' if start else 'empty'}")
    return iter([file])


def is_archive(name: str) -> bool:
    """A second "work.tar.gz" may have become "work.tar-1.gz" or "work.tar (1).gz"."""
    name = name.casefold()
    return name.endswith(SUFFIXES) or bool(re.search(r"\.tar[- (]+\d+\)?\.(gz|bz2|xz)$", name))


def _tidy(name: str, entries: Callable[[], Iterator[Entry]]) -> list[Entry]:
    with _explaining(name):
        found = list(islice(entries(), MAX_ENTRIES + 1))
    check_count(len(found))
    return [entry for entry in found
            if entry.flaw != FOLDER and not any(map(is_litter, entry.path.parts))]


def entries_within(file: Entry, cleanup: ExitStack) -> list[Entry]:
    """They can be read until `cleanup` closes. A file that is no archive lists as itself."""
    stream = io.BytesIO(file.read(MAX_ARCHIVE))
    return _tidy(str(file.path), lambda: _members(file, stream, MAX_UNPACKED, cleanup))


def entries_of(path: Path, cleanup: ExitStack) -> list[Entry]:
    if path.is_dir():
        return _tidy(path.name, lambda: _folder_entries(path))
    return entries_within(Entry(PurePosixPath(path.name), partial(_open, path),
                                "" if path.is_file() else NOT_A_FILE), cleanup)


def entries_of_download(file: Entry, cleanup: ExitStack) -> list[Entry]:
    """All of an archive that holds a class, with its folders and litter. One student's limits
    do not apply."""
    with _explaining(str(file.path)):
        stream = file.open()
        assert stream
        cleanup.enter_context(stream)
        if isinstance(stream, zipfile.ZipExtFile):  # it would unpack again at each step back
            copy = cleanup.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(stream, copy)
            copy.seek(0)
            stream = copy
        return [replace(entry, in_download=True)
                for entry in _members(file, stream, MAX_DOWNLOAD, cleanup)]
