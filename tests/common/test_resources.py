import sys

import pytest

from kpzsym.common import resources


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports no limits")
def test_a_jobs_limit_counts_and_is_named(tmp_path, monkeypatch):
    (tmp_path / "job").write_text("2000000\n")
    (tmp_path / "parent").write_text("max\n")
    files = [tmp_path / name for name in ("job", "parent", "absent")]
    monkeypatch.setattr(resources, "_group_limits", lambda: files)
    resources.require_memory(2_000_000, "this")
    with pytest.raises(ValueError, match=r"this would need 0.003 GB.* 0.002 GB; ask for less"):
        resources.require_memory(3_000_000, "this", "ask for less")
