"""Limits are read from made-up trees of control groups."""

import os
import resource

import pytest

from dtwalign.support import machine

GB = 10**9
VERSION_2 = "{top} {root}/my\\040groups rw shared:9 - cgroup2 cgroup2 rw,nsdelegate"
VERSION_1 = (
    "{top} {root}/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct",
    "{top} {root}/cpuset rw - cgroup cgroup rw,cpuset",
    "{top} {root}/memory rw - cgroup cgroup rw,memory",
)


@pytest.fixture
def limits(tmp_path, monkeypatch):
    """Gives the CPUs and memory of a process in some groups, on a machine with 8 CPUs and 64 GB."""
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 64 * GB // 4096, "SC_PAGE_SIZE": 4096}.get)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)

    def measure(groups="", mounts=(), files=(), top="/"):
        if mounts:
            lines = ["/ / rw - tmpfs  rw", *(mount.format(top=top, root=tmp_path) for mount in mounts)]
            (tmp_path / "mountinfo").write_text("".join(f"30 20 0:26 {line}\n" for line in lines))
            (tmp_path / "cgroup").write_text(groups + "\n")
        for name, text in dict(files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return machine.usable_cpus(), machine.usable_memory() / GB

    return measure


def test_without_groups_the_machine_and_ulimit_decide(limits, monkeypatch):
    assert limits() == (8, 64)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (3 * GB, resource.RLIM_INFINITY))
    assert limits() == (8, 3)


@pytest.mark.parametrize(("quota", "cpus"), [("max", 8), (50_000, 1), (250_000, 3), (6_400_000, 8)])
def test_a_containers_quota_is_rounded_up(limits, quota, cpus):
    files = {"my groups/cpu.max": f"{quota} 100000", "my groups/memory.max": "max"}
    assert limits("0::/", [VERSION_2], files) == (cpus, 64)


def test_the_least_limit_above_a_job_holds_and_its_neighbours_do_not(limits):
    files = {
        "my groups/slurm/cpu.max": "600000 100000",
        "my groups/slurm/job:7/cpu.max": "400000 100000",
        "my groups/slurm/job:7/memory.max": 5 * GB,
        "my groups/slurm/job:7/step/cpu.max": "max 100000",
        "my groups/slurm/job:7/step/memory.max": 9 * GB,
        "my groups/slurm/job:8/cpu.max": "100000 100000",
        "my groups/slurm/job:8/memory.max": GB,
    }
    assert limits("0::/slurm/job:7/step", [VERSION_2], files) == (4, 5)
    assert limits("0::/slurm/job:7/step", [VERSION_2], {"my groups/slurm/memory.high": 2 * GB}) == (4, 2)


def test_version_1_has_a_tree_for_each_controller(limits):
    files = {
        "cpu,cpuacct/cpu.cfs_quota_us": -1,
        "cpu,cpuacct/cpu.cfs_period_us": 100_000,
        "cpu,cpuacct/a/cpu.cfs_quota_us": 100_000,
        "cpu,cpuacct/a/cpu.cfs_period_us": 50_000,
        "memory/memory.limit_in_bytes": 2**63 - 4096,
        "memory/a/memory.limit_in_bytes": GB,
        "memory/b/memory.limit_in_bytes": 7 * GB,
    }
    groups = "4:memory:/b/task\n3:cpuset:/\n2:cpu,cpuacct:/a\n1:name=systemd:/c\n0::/"
    assert limits(groups, [*VERSION_1, VERSION_2], files) == (2, 7)


@pytest.mark.parametrize(("group", "memory"), [("/docker/1", 4), ("/docker/1/job", 2), ("/../other", 4)])
def test_a_container_may_mount_only_its_own_branch(limits, group, memory):
    files = {"memory/memory.limit_in_bytes": 4 * GB, "memory/job/memory.limit_in_bytes": 2 * GB}
    assert limits(f"4:memory:{group}", VERSION_1, files, top="/docker/1") == (8, memory)
