"""Every call that worked in a release still works: names, arguments and flags are only added."""

import json
from pathlib import Path

import pytest
from interface import interface

RELEASED = json.loads(Path(__file__).with_name("released_interface.json").read_text())


@pytest.fixture(scope="module")
def today():
    return interface()


def assert_takes_the_same_calls(old, new, where):
    """An argument is (name, kind, optional)."""
    by_position = [a[:2] for a in old if a[1].startswith("POSITIONAL")]
    assert [a[:2] for a in new[: len(by_position)]] == by_position, where
    known = {name: (kind, optional) for name, kind, optional in new}
    for name, kind, optional in old:
        if kind == "VAR_KEYWORD" and name == "options":
            continue  # those of `plot`, which tests/figures passes by name
        assert name in known and known[name][0] == kind and known[name][1] >= optional, where
    for name in known.keys() - {a[0] for a in old}:
        assert known[name][1] or known[name][0].startswith("VAR"), f"{where} now needs {name}"


def test_names(today):
    assert set(RELEASED["names"]) <= set(today["names"])


def test_arguments(today):
    for name, old in RELEASED["arguments"].items():
        assert_takes_the_same_calls(old, today["arguments"][name], name)


def test_attributes_and_methods(today):
    for kind, members in RELEASED["members"].items():
        assert members.keys() <= today["members"][kind].keys(), kind
        for name, old in members.items():
            if old is not None:
                assert_takes_the_same_calls(old, today["members"][kind][name], f"{kind}.{name}")


def test_flags(today):
    for command, flags in RELEASED["flags"].items():
        assert set(flags) <= set(today["flags"][command]), command
