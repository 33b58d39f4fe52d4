"""Makes fresh images for tests, with the project's mkfs."""

import subprocess
from pathlib import Path
from typing import Mapping

from .image import Image
from .paths import BUILD, MKFS, ROOT

Contents = bytes | str | Path

EXTRAS = ".bio6"  # the directory of the commands that xv6 lacks


def standard_files() -> dict[str, Contents]:
    """README, the programs and the guest tests, by their names in the guest."""
    files: dict[str, Contents] = {"README": ROOT / "README.md"}
    for folder in ("user", "user/tests"):
        # Going by the sources leaves out what an old build left behind.
        for source in sorted((ROOT / folder).glob("*.c")):
            is_extra = (BUILD / folder / EXTRAS / f"_{source.stem}").exists()
            name = f"{EXTRAS}/{source.stem}" if is_extra else source.stem
            files[name] = BUILD / folder / f"_{source.stem}"
    return files


def make_image(folder: Path, files: Mapping[str, Contents], **geometry: int | None) -> Image:
    """Make an image in an empty folder. The geometry is mkfs's blocks, inodes and log."""
    options = [word for name, value in geometry.items() if value is not None
               for word in (f"--{name}", str(value))]
    staged = [stage(folder, name, contents) for name, contents in files.items()]
    done = subprocess.run([str(MKFS), *options, "fs.img", *staged], cwd=folder, timeout=60,
                          capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"mkfs exited with {done.returncode}: {done.stderr}")
    return Image(folder / "fs.img")


def stage(folder: Path, name: str, contents: Contents) -> str:
    # mkfs drops one leading underscore, so with this one every name survives.
    directory, _, last = name.rpartition("/")
    path = folder / directory / f"_{last}"
    path.parent.mkdir(exist_ok=True)
    if isinstance(contents, Path):
        path.symlink_to(contents.resolve())
    else:
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return str(path.relative_to(folder))
