"""A refusal in the terms of the command that was run: its remedy names no flag that the command lacks."""

import re
from collections.abc import Collection

from data_schemas.errors import Ambiguous, Refusal
from data_schemas.questions import as_settings

_FLAG = re.compile(r"(cpuestd [a-z-]+[^.\n]*)|(?<![\w-])--([a-z][a-z0-9-]+)")
"""A flag after another command's name is that command's."""
_COLUMN = re.compile(r'--column "?(\w+)=([^"\s.,]*|[^"]*(?="))"?')
_BY_FILE = {
    "run": "These are settings of the analysis file.",
    "check-area": "These are settings of an analysis file, which cpuestd init writes and --logbook takes.",
}


def explained(refusal: Refusal, command: str, flags: Collection[str]) -> str:
    def as_setting(found: re.Match[str]) -> str:
        return found[0] if found[1] or found[0] in flags else found[2].replace("-", "_")

    text = str(refusal)
    if _FLAG.sub(as_setting, text) == text or command not in _BY_FILE:
        return text
    text = str(as_settings(refusal)) if isinstance(refusal, Ambiguous) else text
    text = text if "--column" in flags else _COLUMN.sub(r'columns.\1 = "\2"', text)
    rewritten = _FLAG.sub(as_setting, text)
    return rewritten if command == "run" and "analysis file" in text else f"{rewritten}\n{_BY_FILE[command]}"
