"""The command line as its own process."""

import os
import signal
import subprocess
import sys
import time

import pytest

COMMAND = [sys.executable, "-m", "cpuestd"]


def test_help_imports_nothing_heavy():
    run = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "standardize" in run.stdout
    assert not imported & {"numpy", "pandas", "pydantic", "fastapi"}


def test_an_ascii_locale_changes_nothing(csv_file, tmp_path):
    logbook = csv_file("year,vessel,catch\n2001,第一丸,1\n2001,第二丸,2\n2002,第一丸,4\n2002,第二丸,3\n")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    run = subprocess.run(
        [*COMMAND, "validate", logbook, "--out", tmp_path / "out"], env=ascii_only, capture_output=True
    )
    assert (run.returncode, run.stderr) == (0, b"")
    assert "第二丸" in (tmp_path / "out/records.csv").read_text("utf-8")


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_leaves_nothing(small_fleet, csv_file, tmp_path):
    terminal, screen = os.openpty()
    options = ["--cv", "bootstrap", "--replicates", "20000", "--workers", "1", "--out", tmp_path / "out"]
    command = [*COMMAND, "standardize", csv_file(small_fleet.logbook), *options]
    interruptible = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler)}
    with subprocess.Popen(command, stderr=screen, env=os.environ | {"TERM": "xterm"}, **interruptible) as process:
        os.close(screen)
        shown = b""
        while b"Bootstrap" not in shown:
            shown += os.read(terminal, 4096)
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert b"Traceback" not in shown + os.read(terminal, 65536)
    os.close(terminal)
    assert not (tmp_path / "out").exists()
