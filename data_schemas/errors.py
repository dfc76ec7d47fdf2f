"""Refusals: each says what is wrong, where, and what to do."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any


class Refusal(ValueError):
    """The input cannot give a number that can be trusted."""

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem, remedy)
        self.problem = problem
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.problem}\n{self.remedy}"


class DataError(Refusal):
    """A file cannot be read, or lacks what the work needs."""


@dataclass(frozen=True)
class Answer:
    """One way to read a file."""

    settings: Mapping[str, Any]
    """A role's header is under `columns.ROLE`."""
    about: str = ""


class Ambiguous(DataError):
    """A file can be read in more than one way, and a setting settles it."""

    def __init__(
        self, problem: str, remedy: str, setting: str = "", choices: Sequence[str] = (), answers: Sequence[Answer] = ()
    ) -> None:
        super().__init__(problem, remedy)
        self.setting = setting
        self.choices = tuple(choices)
        self.answers = tuple(answers) or tuple(Answer({setting: choice}) for choice in choices)
        self.file: str | None = None
        """The file that the answers are for, if it is one of several."""
        self.is_listed = False
        """Whether the remedy is nothing but the list of answers."""
        self.is_required = True
        """Whether the work is refused until there is an answer. If not, it goes on with a warning."""
        self.parts: tuple[Ambiguous, ...] = ()
        """If this stands for several questions, each of them."""


class SpecError(Refusal):
    """A setting is unknown, malformed or at odds with another."""


class ModelError(Refusal):
    """The method cannot be applied to these records."""


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items for a message, cut short when there are many."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    """'1 record', '1,200 records'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """The nearest known name, if one is near, and then the choices."""
    folded = {choice.casefold(): choice for choice in known}
    near = get_close_matches(name.casefold(), folded, n=1)
    guess = f"Did you mean '{folded[near[0]]}'? " if near else ""
    return f"{guess}Choose from: {listing(folded.values(), 30)}."
