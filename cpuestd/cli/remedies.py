"""A refusal in the terms of the command that was run: its remedy names no flag that the command lacks."""

from collections.abc import Collection

from data_schemas.errors import Ambiguous, Refusal
from data_schemas.messages import Settings, as_flags, as_keys, spelled
from data_schemas.questions import as_settings

_BY_FILE = {
    "run": "These are settings of the analysis file.",
    "check-area": "These are settings of an analysis file, which cpuestd init writes and --logbook takes.",
}


def explained(refusal: Refusal, command: str, flags: Collection[str]) -> str:
    def spelling(settings: Settings) -> str:
        needed = (as_flags({key: value}).partition(" ")[0] for key, value in settings.items())
        return as_flags(settings) if all(flag in flags for flag in needed) else as_keys(settings)

    text = spelled(refusal.advice, spelling)
    if command not in _BY_FILE or text == str(refusal):
        return str(refusal)
    if isinstance(refusal, Ambiguous):
        text = str(as_settings(refusal))
    return text if command == "run" and "analysis file" in text else f"{text}\n{_BY_FILE[command]}"
