"""The CPUs and the memory that this process may use.

Containers, SLURM and systemd set their limits through Linux's control groups. A job's group lies deep in a tree, and
the limit of every group above it holds too.
"""

import contextlib
import math
import os
import re
import resource
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")
# The files that hold a limit, in versions 2 and 1 of control groups.
_QUOTA_FILES = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
_MEMORY_FILES = (["memory.max"], ["memory.high"], ["memory.limit_in_bytes"])


def usable_cpus() -> int:
    """By the process's affinity and its groups' quotas, rounded up."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cpus, *(math.ceil(quota / period) for quota, period in _limits("cpu", _QUOTA_FILES))])


def usable_memory() -> int:
    """Bytes, by the machine's size, `ulimit` and the groups' limits. What is in use already is not taken off."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    limits += [limit for (limit,) in _limits("memory", _MEMORY_FILES)]
    return min(limit for limit in limits if limit > 0)


def _limits(controller: str, file_sets: tuple[list[str], ...]) -> Iterator[list[int]]:
    """The numbers of each set of files, in each group that sets that limit."""
    for folder in _group_folders(controller):
        for names in file_sets:
            with contextlib.suppress(OSError, ValueError):  # no such file, or a limit of "max"
                numbers = [int(word) for name in names for word in (folder / name).read_text().split()]
                if min(numbers) > 0:
                    yield numbers


def _group_folders(controller: str) -> Iterator[Path]:
    """The folder of this process's group and of each group above it, as far up as is mounted."""
    groups: dict[str, PurePosixPath] = {}
    for line in _lines("cgroup"):  # hierarchy:controllers:path, with no controllers in version 2
        _, controllers, path = line.split(":", 2)
        groups |= dict.fromkeys(controllers.split(","), PurePosixPath(path))
    for line in _lines("mountinfo"):
        mount, _, file_system = line.partition(" - ")
        kind, *_, options = file_system.split(" ")
        if kind == "cgroup2" or (kind == "cgroup" and controller in options.split(",")):
            top, folder = map(_unescaped, mount.split(" ")[3:5])  # a container mounts only its own branch
            group = groups.get("" if kind == "cgroup2" else controller)
            if group and group.is_relative_to(top) and ".." not in (below := group.relative_to(top)).parts:
                yield from (Path(folder, part) for part in (below, *below.parents))
            else:  # the group is hidden by a namespace, so the mount's own limits are the best guess
                yield Path(folder)


def _lines(name: str) -> list[str]:
    try:
        return [os.fsdecode(line) for line in (_PROCESS / name).read_bytes().split(b"\n") if line]
    except OSError:  # not Linux
        return []


def _unescaped(path: str) -> str:
    """mountinfo writes spaces and backslashes in octal."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)
