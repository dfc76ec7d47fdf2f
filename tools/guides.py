"""Runs the guides' commands, and puts their real output and figures into the pages.

    python tools/guides.py [PAGE.md...]

An `output` comment before a text block asks for what the block before it printed. With a number, only that many last
lines. A `figure` comment before an image names a report, and the start of the caption of its figure.
"""

import base64
import contextlib
import html
import io
import re
import shlex
import sys
import tempfile
import textwrap
from pathlib import Path
from typing import Any

from cpuestd.cli import main

GUIDES = Path(__file__).resolve().parents[1] / "docs" / "guides"
PIECE = re.compile(
    r"^<!-- output ?(?P<lines>\d*) -->\n```text\n.*?^```"
    r"|^```(?P<kind>\w*)\n(?P<code>.*?)^```"
    r"|^<!-- figure (?P<report>\S+) (?P<caption>[^\n]*?) -->\n!\[[^\n]*?\]\((?P<image>\S+)\)",
    re.MULTILINE | re.DOTALL,
)


def run_block(kind: str, code: str, names: dict[str, Any]) -> None:
    """In the current folder. A TOML block that starts with its file's name is saved."""
    if kind == "python":
        exec(code, names)
    elif kind == "toml" and (named := re.match(r"# (\S+\.toml)\n", code)):
        Path(named[1]).write_text(code, "utf-8")
    elif kind == "sh":
        for words in filter(None, (shlex.split(line, comments=True) for line in code.replace("\\\n", "").splitlines())):
            try:
                main(words[1:])
            except SystemExit as stop:
                if stop.code or words[0] != "cpuestd":
                    raise RuntimeError(f"{shlex.join(words)} failed") from None


def figure_of(report: Path, caption: str) -> bytes:
    pictures = re.findall(r'<img src="[^,]*,([^"]*)" alt="([^"]*)"', report.read_text("utf-8"))
    return base64.b64decode(next(data for data, alt in pictures if html.unescape(alt).startswith(caption)))


def refreshed(page: Path) -> tuple[str, dict[Path, bytes]]:
    """The page's text and its images."""
    names: dict[str, Any] = {}
    printed, images = io.StringIO(), {}

    def replace(piece: re.Match[str]) -> str:
        nonlocal printed
        if piece["report"]:
            images[page.parent / piece["image"]] = figure_of(Path(piece["report"]), piece["caption"])
        elif piece["code"] is not None:
            with contextlib.redirect_stdout(printed := io.StringIO()), contextlib.redirect_stderr(printed):
                run_block(piece["kind"], piece["code"], names)
        else:
            lines = printed.getvalue().strip("\n").splitlines()[-int(piece["lines"] or 0) :]
            wrapped = (
                textwrap.fill(line, 118, subsequent_indent="  ") if "   " not in line else line for line in lines
            )
            return "\n".join([piece[0].partition("\n")[0], "```text", *map(str.rstrip, wrapped), "```"])
        return piece[0]

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return PIECE.sub(replace, page.read_text("utf-8")), images


if __name__ == "__main__":
    for guide in [Path(name).resolve() for name in sys.argv[1:]] or sorted(GUIDES.glob("*.md")):
        text, figures = refreshed(guide)
        guide.write_text(text, "utf-8")
        for path, content in figures.items():
            path.write_bytes(content)
