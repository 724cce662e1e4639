import os

import psutil
import pytest

import kpzsym as kz
from kpzsym.common import resources


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """Lay out control groups as Linux does: this process's list of them, and their files."""

    def lay_out(own, files):
        (tmp_path / "own").write_text(own)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    monkeypatch.setattr(resources, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(resources, "ALL_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    return lay_out


def test_version_2_limits_count_at_any_level(groups):
    files = {"slurm/memory.max": "2000000", "slurm/job/memory.max": "max"}
    files |= {"slurm/cpu.max": "max 100000", "slurm/job/cpu.max": "250000 100000"}
    groups("0::/slurm/job\n", files)
    assert resources.processors() == 3
    resources.require_memory(2_000_000, "this")
    with pytest.raises(kz.LimitError, match=r"this would need 0.003 GB.* 0.002 GB; ask for less"):
        resources.require_memory(3_000_000, "this", "ask for less")


def test_version_1_limits_count(groups):
    files = {"memory/a/memory.limit_in_bytes": "5000", "cpu,cpuacct/b/cpu.cfs_quota_us": "200000"}
    files |= {"cpu,cpuacct/b/cpu.cfs_period_us": "100000", "cpu,cpuacct/cpu.cfs_quota_us": "-1"}
    files |= {"cpu,cpuacct/cpu.cfs_period_us": "100000"}
    groups("5:memory:/a\n3:cpu,cpuacct:/b\n1:name=systemd:/c\n", files)
    assert (resources.available_memory(), resources.processors()) == (5000, 2)


@pytest.mark.parametrize("mounted", ["cpu,cpuacct", "cpu", "cpuset,cpu,cpuacct"])
def test_a_version_1_tree_is_found_under_any_of_its_names(groups, mounted):
    files = {f"{mounted}/b/cpu.cfs_quota_us": "200000", f"{mounted}/b/cpu.cfs_period_us": "100000"}
    groups("3:cpuacct,cpu:/b\n", files)
    assert resources.processors() == 2


def test_version_2_limits_count_beside_version_1(groups):
    groups("3:cpu:/\n0::/job\n", {"unified/job/memory.max": "5000"})
    assert resources.available_memory() == 5000


def test_without_limits_the_system_is_asked(groups, monkeypatch):
    monkeypatch.setattr(resources.sys, "platform", "win32")
    assert resources.available_memory() == psutil.virtual_memory().total
    assert resources.processors() == 64
