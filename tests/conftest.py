from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

import cpuestd
from cpuestd.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the folder ../shared, with real data and reference results, is absent")
    return SHARED


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder. An exception that would show a traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def csv_file(tmp_path):
    """Save text, or a table, as a file."""

    def save(content, name="logbook.csv"):
        text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return save


@pytest.fixture
def logbook_of(csv_file):
    return lambda content, **settings: cpuestd.read_logbook(csv_file(content), **settings)


@pytest.fixture(scope="session")
def small_fleet():
    """A simulated fleet. Tests share it, so they copy a table before they change it."""
    return cpuestd.simulate(seed=3, years=6, vessels=24)
