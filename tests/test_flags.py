"""Only the command line writes flags. Elsewhere a remedy is settings, so that each front end can spell it."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SPELL_FLAGS = ("cpuestd/cli/", "data_schemas/messages.py")


def lines_with_flags(source):
    """A field of an f-string counts as a letter, so f"--{name}" is found too."""
    for node in ast.walk(ast.parse(source)):
        pieces = node.values if isinstance(node, ast.JoinedStr) else [node] if isinstance(node, ast.Constant) else []
        text = "".join(str(piece.value) if isinstance(piece, ast.Constant) else "x" for piece in pieces)
        if re.search(r"(?<![\w-])--[a-z]", text):
            yield node.lineno


def test_the_scan_finds_flags_and_not_dashed_lines():
    assert set(lines_with_flags('a = "Use --where."\nb = f"Use --{a}."\nc = "--"\nd = "1--a"')) == {1, 2}


def test_no_string_outside_the_command_line_has_a_flag():
    files = (path for package in ("assessment", "cpuestd", "data_schemas") for path in (ROOT / package).rglob("*.py"))
    found = [
        f"{name}:{line}"
        for path in files
        if not (name := path.relative_to(ROOT).as_posix()).startswith(SPELL_FLAGS)
        for line in lines_with_flags(path.read_text("utf-8"))
    ]
    assert found == []
