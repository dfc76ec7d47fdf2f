"""A program written against a released version must work with this one."""

from pathlib import Path

import pytest

from tests.stored import interface

RELEASES = sorted(Path(__file__).parent.glob("format-*/interface.txt"))


def released(part):
    sections = [section for path in RELEASES for section in f"\n{path.read_text('utf-8')}".split("\n# ")[1:]]
    return {fact for name, *facts in map(str.splitlines, sections) if name == part for fact in facts}


@pytest.mark.parametrize(
    "part",
    [pytest.param(part, marks=[pytest.mark.long] * (part is interface.result_files)) for part in interface.PARTS],
    ids=lambda part: part.__name__,
)
def test_nothing_that_was_released_is_lost(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    facts = released(part.__name__)
    assert facts
    assert sorted(facts - set(part())) == []
