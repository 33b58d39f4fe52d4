"""Runs bio6 in QEMU and looks at it from outside. tests/README.md is the guide."""

from .console import Console, Exited, GuestError, Panic, Result, Timeout, wait_until
from .disk import Disk, DiskCounters, Fault
from .image import BSIZE, Image, Inode, Superblock
from .machine import Config, Machine
from .paths import BUILD, KERNEL, ROOT
from .tree import Tree

__all__ = [
    "BSIZE", "BUILD", "KERNEL", "ROOT", "Config", "Console", "Disk", "DiskCounters", "Exited",
    "Fault", "GuestError", "Image", "Inode", "Machine", "Panic", "Result", "Superblock", "Timeout",
    "Tree", "wait_until",
]
