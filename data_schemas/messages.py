"""Messages as data. A remedy is held as settings, and each front end spells those in its own way."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal, Self

Settings = Mapping[str, Any]
"""By their keys in an analysis file. A role's header is under `columns.ROLE`. The value `...` names the key alone."""
Spelling = Callable[[Settings], str]
Level = Literal["warning", "note"]

UNKNOWN_EFFECT = 0.1
"""A warning whose effect is not measured ranks with the smallest effect that is warned of: 10% of a year's index."""
UNUSABLE = 10.0
"""The effect of a warning that the result must not be used at all. It ranks before any that is measured."""


class Placeholder(str):
    """A value that the user must supply."""


HEADER, FILE = Placeholder("HEADER"), Placeholder("FILE")


class Keys(dict[str, Any]):
    """Settings that only a TOML file takes, such as an assessment's. Every front end spells them as keys."""


def for_file(file: str | None, settings: Settings) -> Settings:
    """Settings that apply to one file of several."""
    return {"per_file": {file: settings}} if file else settings


def as_flags(settings: Settings) -> str:
    """For the command line: --family negbin."""
    words: list[str] = []
    for file, key, values in _flat(settings):
        for value in values if isinstance(values, list) else [values]:
            if (role := key.removeprefix("columns.")) != key:
                chosen = role if value is ... else f"{role}={value}"
                words += ["--column", for_shell(f"{file}:{chosen}" if file else chosen)]
            elif "." in key:
                table, _, name = key.partition(".")
                words += _flag(table, f"{name}={value}")
            else:
                words += _flag(key, f"{file}={value}" if file and value is not ... else value)
    return " ".join(words)


def as_keys(settings: Settings) -> str:
    """For an analysis file: family = "negbin"."""
    return " and ".join(_lines(settings))


def as_labels(settings: Settings) -> str:
    """For a form: “family” set to negbin."""
    phrases = []
    for file, key, value in _flat(settings):
        label = f"“{key.removeprefix('columns.').replace('_', ' ')}”" + (f" of {file}" if file else "")
        shown = ", ".join(map(str, value)) if isinstance(value, list) else value
        if _is_open(value) or value is True:
            phrases.append(label)
        else:
            phrases.append(f"{label} left blank" if value == "" else f"{label} set to {shown}")
    return " and ".join(phrases)


def for_shell(word: str) -> str:
    """Double quotes serve in every shell, unless the word has a sign that they would not protect."""
    if re.fullmatch(r"[\w.:=/+-]+", word):
        return word
    return "'" + word.replace("'", "'\\''") + "'" if re.search('[`$"!\\\\]', word) else f'"{word}"'


def _flag(key: str, value: object) -> list[str]:
    name = key.replace("_", "-")
    if value is ... or isinstance(value, bool):
        return [f"--no-{name}" if value is False else f"--{name}"]
    return [f"--{name}", for_shell(str(value))]


def _lines(settings: Settings) -> Iterator[str]:
    for file, key, value in _flat(settings):
        path = f"per_file.{json.dumps(file, ensure_ascii=False)}.{key}" if file else key
        yield path if value is ... else f"{path} = {json.dumps(value, ensure_ascii=False)}"


def _flat(settings: Settings, file: str = "") -> Iterator[tuple[str, str, Any]]:
    """Each setting's file, key and value. The file is empty if the setting is for all of them."""
    for key, value in settings.items():
        if key == "per_file":
            for name, its_settings in value.items():
                yield from _flat(its_settings, name)
        else:
            yield file, key, value


def _is_open(value: object) -> bool:
    return value is ... or isinstance(value, Placeholder)


class Advice(str):
    """Text with settings in it: Advice("Use ", {"family": "negbin"}, "."). As a string, it has flags."""

    parts: tuple[str | Settings, ...]

    def __new__(cls, *parts: str | Settings) -> Self:
        flat = tuple(each for part in parts for each in (part.parts if isinstance(part, Advice) else [part]))
        advice = super().__new__(cls, _spelled(flat, as_flags))
        advice.parts = flat
        return advice

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.parts

    def __add__(self, other: str) -> "Advice":
        return Advice(self, other)

    def __radd__(self, other: str) -> "Advice":
        return Advice(other, self)

    @property
    def settings(self) -> list[Settings]:
        return [part for part in self.parts if not isinstance(part, str)]

    @property
    def remedy(self) -> dict[str, Any]:
        """The first settings that can be applied as they stand. Empty if there are none."""
        complete = (part for part in self.settings if not any(_is_open(value) for _, _, value in _flat(part)))
        return dict(next(complete, {}))


def spelled(text: str, spelling: Spelling) -> str:
    return _spelled(text.parts, spelling) if isinstance(text, Advice) else text


def joined(separator: str, texts: Iterable[str]) -> Advice:
    """As `str.join`, but the settings stay settings."""
    return Advice(*[part for text in texts for part in (separator, text)][1:])


def _spelled(parts: Iterable[str | Settings], spelling: Spelling) -> str:
    return "".join(
        part if isinstance(part, str) else as_keys(part) if isinstance(part, Keys) else spelling(part) for part in parts
    )


class Message(Advice):
    """What a result's reader is told. A warning may make the result wrong; anything else is a note."""

    code: str
    """The kind of message. Programs test this, and never the wording."""
    level: Level
    text: str
    """What was found, without the advice."""
    advice: Advice
    effect: float
    """About how far the log index may be wrong. Warnings are ranked by it."""
    private: bool
    """Whether it is known to name a vessel or a record. It then stays out of index files, even the owner's."""

    def __new__(
        cls, code: str, level: Level, text: str, advice: str = "", effect: float = 0.0, private: bool = False
    ) -> Self:
        message = super().__new__(cls, text, " " if advice else "", advice)
        message.code, message.level, message.text, message.advice = code, level, text, Advice(advice)
        message.effect, message.private = float(effect), private
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, self.level, self.text, self.advice, self.effect, self.private)

    def about(self, subject: str) -> "Message":
        """With the name of the index or step that it concerns."""
        return Message(self.code, self.level, f"{subject}: " + self.text, self.advice, self.effect, self.private)

    def with_settings(self, change: Callable[[Settings], Settings]) -> "Message":
        """With each of the advice's settings changed."""
        advice = Advice(*(part if isinstance(part, str) else change(part) for part in self.advice.parts))
        return Message(self.code, self.level, self.text, advice, self.effect, self.private)

    def as_private(self) -> "Message":
        return Message(self.code, self.level, self.text, self.advice, self.effect, private=True)

    def as_note(self) -> "Message":
        return Message(self.code, "note", self.text, self.advice, self.effect, self.private)


def warning(
    code: str, text: str, *advice: str | Settings, effect: float = UNKNOWN_EFFECT, private: bool = False
) -> Message:
    return Message(code, "warning", text, Advice(*advice), effect, private)


def note(code: str, text: str, *advice: str | Settings, private: bool = False) -> Message:
    return Message(code, "note", text, Advice(*advice), private=private)


SIMULATED = note("simulated", "The logbook is simulated. Nothing here describes a real fishery.")


def as_messages(texts: Iterable[str], level: Level, codes: Mapping[str, str] | None = None) -> list[Message]:
    """Texts that were read from a file. One that is not among the file's `codes` gets the code `stored`."""
    make = warning if level == "warning" else note
    known = {SIMULATED: SIMULATED.code, **(codes or {})}
    return [text if isinstance(text, Message) else make(known.get(text, "stored"), text) for text in texts]


def ranked(messages: Iterable[Message]) -> list[Message]:
    """Each once. Warnings come first, the largest effect first; notes keep their order."""
    return sorted(dict.fromkeys(messages), key=lambda each: -each.effect if each.level == "warning" else 1)


def warnings_among(messages: Iterable[Message]) -> tuple[Message, ...]:
    return tuple(each for each in ranked(messages) if each.level == "warning")


def notes_among(messages: Iterable[Message]) -> tuple[Message, ...]:
    return tuple(each for each in ranked(messages) if each.level == "note")


def message_rows(messages: Iterable[Message]) -> list[tuple[str, str, str, str]]:
    """Code, level, text and remedy. The remedy is TOML, with a line for each setting."""
    return [
        (each.code, each.level, spelled(each, as_keys), "\n".join(_lines(each.remedy))) for each in ranked(messages)
    ]
