"""Which job starts next."""

from cpuestd.service.store.tables import JobRow
from cpuestd.service.supervisor import next_job


def chosen(*jobs, turns=None):
    """With two workers. Each job is its member, kind and state, oldest first."""
    rows = [JobRow(member=m, kind=k, state=s, created=place) for place, (m, k, s) in enumerate(map(str.split, jobs))]
    row = next_job(rows, 2, turns or {})
    return row and row.created


def test_analyses_leave_a_place_for_checks():
    full = ("A run running", "A run running", "B run queued")
    assert chosen(*full) is None
    assert chosen(*full, "A logbook-check queued") == 3
    assert chosen(*full, "B logbook-check running", "A logbook-check queued") is None


def test_checks_use_idle_places():
    assert chosen("A logbook-check running", "A logbook-check running", "A logbook-check queued") == 2


def test_members_take_turns():
    assert chosen("A run running", "A run queued", "B run queued") == 2
    assert chosen("A run queued", "B run queued", turns={"A": 2, "B": 1}) == 1
    assert chosen("A run queued", "A run queued") == 0
