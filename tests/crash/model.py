"""The trees that a workload passes through, and whether a crash state shows one of them.

Names and sizes are journalled, so together they must be those of one moment. Data is not:
each sector of a file may be from any moment since the last sync.
"""

from dataclasses import dataclass, replace
from typing import Sequence

from harness import BSIZE, Image
from harness.disk import SECTOR
from harness.image import INDIRECT, T_DIR, T_FILE

STAMP = 16
HELD = "-"  # the path of the file that the guest holds open, which may have no other


@dataclass(frozen=True)
class Node:
    type: int
    data: bytes = b""
    # Links share this, and truncation renews it. A node read from a disk has its inode's number.
    identity: int = 0


Tree = dict[str, Node]  # by absolute path


def stamps(file: int, version: int, offset: int, size: int) -> bytes:
    """The bytes that crashops writes."""
    skip = offset % STAMP
    lines = (b"%04x %04x %05x\n" % (file, version, at)
             for at in range(offset - skip, offset + size, STAMP))
    return b"".join(lines)[skip:skip + size]


def read_tree(image: Image) -> Tree:
    return {path: Node(inode.type, image.read(inode.inum) if inode.type == T_FILE else b"",
                       inode.inum)
            for path, inode in image.walk()}


def owns_past_size(image: Image, inum: int) -> bool:
    inode = image.inode(inum)
    needed = (inode.size + BSIZE - 1) // BSIZE
    if needed <= len(inode.direct):
        return any(inode.direct[needed:]) or inode.indirect != 0
    return any(INDIRECT.unpack(image.block(inode.indirect))[needed - len(inode.direct):])


def apply(tree: Tree, step: str, result: int, fresh_identity: int) -> None:
    """Change the tree as this step of crashops did, which returned `result`."""
    match step.split():
        case ["create", path]:
            tree.setdefault(path, Node(T_FILE, b"", fresh_identity))
        case ["mkdir", path]:
            tree[path] = Node(T_DIR, b"", fresh_identity)
        case ["link", path, new_path]:
            tree[new_path] = tree[path]
        case ["unlink", path]:
            del tree[path]
        case ["hold", path]:
            tree[HELD] = tree[path]
        case ["release"]:
            del tree[HELD]
        case ["truncate", path]:
            change_file(tree, path, Node(T_FILE, b"", fresh_identity))
        case ["write", path, offset, _, file, version]:
            old, start = tree[path].data, int(offset)
            new = stamps(int(file), int(version), start, result)
            data = old[:start] + new + old[start + result:]
            change_file(tree, path, replace(tree[path], data=data))


def change_file(tree: Tree, path: str, new: Node) -> None:
    identity = tree[path].identity
    tree.update({name: new for name, node in tree.items() if node.identity == identity})


class Window:
    """The trees from the last one that was synced to the last that the guest had begun."""

    def __init__(self, trees: Sequence[Tree]) -> None:
        self._rounds = list(zip([trees[0], *trees], trees))
        self._accepted: set[frozenset[tuple[str, Node]]] = set()  # many states show one tree
        self._versions: dict[int, set[bytes]] = {}
        for tree in trees:
            for node in tree.values():
                self._versions.setdefault(node.identity, set()).add(node.data)

    def objection(self, found: Tree) -> str | None:
        """Why a power cut must not leave this tree, or None if it may."""
        if (key := frozenset(found.items())) in self._accepted:
            return None
        data_faults, shape_faults = [], []
        for before, after in self._rounds:
            if faults := wrong_shapes(found, before, after):
                shape_faults.append(faults)
            elif faults := self._wrong_data(found, before, after):
                data_faults.append(faults)
            else:
                self._accepted.add(key)
                return None
        nearest = min(data_faults or shape_faults, key=len)
        return "; ".join(nearest)

    def _wrong_data(self, found: Tree, before: Tree, after: Tree) -> list[str]:
        objections = []
        for path, node in found.items():
            versions = {data for model in candidates(node, before.get(path), after.get(path))
                        if model for data in self._versions[model.identity]}
            offset = first_foreign_sector(node.data, versions)
            if offset is not None:
                objections.append(f"{path} holds stale or foreign bytes in the sector at {offset}, "
                                  f"which begins {node.data[offset:offset + STAMP]!r}")
        return objections


def wrong_shapes(found: Tree, before: Tree, after: Tree) -> list[str]:
    return [f"{path} is {describe(found.get(path))}, where the nearest tree since the last sync "
            f"has {describe(after.get(path))}"
            for path in sorted({*found, *before, *after} - {HELD})
            if not candidates(found.get(path), before.get(path), after.get(path))]


def candidates(found: Node | None, before: Node | None, after: Node | None) -> list[Node | None]:
    """Which ends of a round a path may be showing, to judge by its type and size."""
    if found and before and after and before.identity == after.identity:
        # A long write is several operations, and a commit may fall between them.
        fits = found.type == after.type and len(before.data) <= len(found.data) <= len(after.data)
        return [after] if fits else []
    return [node for node in (before, after) if shape(node) == shape(found)]


def shape(node: Node | None) -> tuple[int, int] | None:
    return (node.type, len(node.data)) if node else None


def describe(node: Node | None) -> str:
    if node is None:
        return "nothing"
    kinds = {T_FILE: f"a file of {len(node.data)} bytes", T_DIR: "a directory"}
    return kinds.get(node.type, "a device")


def first_foreign_sector(data: bytes, versions: set[bytes]) -> int | None:
    if data in versions:
        return None
    for offset in range(0, len(data), SECTOR):
        sector = data[offset:offset + SECTOR]
        if not any(version.startswith(sector, offset) for version in versions):
            return offset
    return None
