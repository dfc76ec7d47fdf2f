"""Questions about a file: each lists its answers as flags that are ready to paste, and all are asked at once."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from data_schemas.errors import Ambiguous, Answer, Refusal
from data_schemas.messages import for_shell
from data_schemas.reading import Reading

T = TypeVar("T")
_MOST_ANSWERS = 25
_MOST_QUESTIONS = 12


def question(problem: str, answers: Sequence[Answer], file: str | None = None) -> Ambiguous:
    """The likeliest answer comes first."""
    setting = next(iter(answers[-1].settings))
    choices = [str(answer.settings[setting]) for answer in answers if answer.settings.get(setting)]
    asked = Ambiguous(problem, _listed(answers, lambda answer: flags(answer, file)), setting, choices, answers)
    asked.file, asked.is_listed = file, True
    return asked


def flags(answer: Answer, file: str | None = None) -> str:
    words = []
    listed = ((name, value if isinstance(value, list) else [value]) for name, value in answer.settings.items())
    for name, value in ((name, value) for name, values in listed for value in values):
        if role := name.partition(".")[2]:
            words += ["--column", for_shell(f"{f'{file}:' if file else ''}{role}={value}")]
        else:
            words += [f"--{name.replace('_', '-')}", for_shell(f"{file}={value}" if file else str(value))]
    return " ".join(words)


def as_settings(asked: Ambiguous) -> Ambiguous:
    """The same questions, with their answers as lines of an analysis file."""

    is_column = all(name.startswith("columns.") for answer in asked.answers for name in answer.settings)

    def lines(answer: Answer) -> str:
        named = ((name.removeprefix("columns." * is_column), value) for name, value in answer.settings.items())
        return " and ".join(f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in named)

    table = "[logbook" + f'.per_file."{asked.file}"' * bool(asked.file) + ".columns" * is_column + "]"
    if asked.parts:
        return together([as_settings(part) for part in asked.parts])
    remedy = (
        _listed(asked.answers, lines, f"Under {table} in the analysis file, set") if asked.is_listed else asked.remedy
    )
    return Ambiguous(asked.problem, remedy, asked.setting, asked.choices, asked.answers)


def for_files(asked: Mapping[Path, Sequence[Ambiguous]]) -> list[Ambiguous]:
    """Each file's questions. One answer serves where every file has the same ones; otherwise it names its file."""

    def choices(each: Ambiguous) -> set[str]:
        return {flags(answer) for answer in each.answers}

    questions: list[Ambiguous] = []
    for path, own in asked.items():
        for each in own:
            is_shared = each.is_listed and all(choices(each) in map(choices, others) for others in asked.values())
            if each.is_listed and each.setting == "species":  # a file that lacks it has hauls with none of it
                if not any(other.setting == "species" for other in questions):
                    every = [a for own in asked.values() for q in own if q.setting == "species" for a in q.answers]
                    answers = sorted({flags(a): a for a in reversed(every)}.values(), key=every.index)
                    questions.append(
                        question(each.problem, sorted(answers, key=lambda a: a.settings["species"] == "all"))
                    )
            elif each.is_listed and not is_shared:
                questions.append(question(each.problem, each.answers, path.name))
            elif not is_shared or path == next(iter(asked)):
                questions.append(each)
    return questions


def together(questions: Sequence[Ambiguous]) -> Ambiguous:
    if len(questions) == 1:
        return questions[0]
    numbered = (f"{number}. {each}" for number, each in enumerate(questions, 1))
    problem = "\n\n".join([f"There are {len(questions)} questions about the logbook.", *numbered])
    asked = Ambiguous(f"{problem}\n", "Answer them all, and run it again.", questions[0].setting, questions[0].choices)
    asked.parts = tuple(questions)
    return asked


def asking(read: Callable[[Reading], T], reading: Reading, questions: list[Ambiguous]) -> T | None:
    """Read, and add any questions to the list. To find the next, each is given its first answer for the time being."""
    earlier = len(questions)
    while len(questions) - earlier < _MOST_QUESTIONS:
        try:
            return read(reading)
        except Ambiguous as asked:
            if any(asked.problem == other.problem for other in questions):
                break
            questions.append(asked)
            if not asked.answers:
                break
            reading = reading.answered(asked.answers[0])
        except Refusal:
            if len(questions) == earlier:
                raise
            break  # the trial answer may be the cause
    return None


def _listed(answers: Sequence[Answer], spell: Callable[[Answer], str], verb: str = "Give") -> str:
    shown = [*answers[: _MOST_ANSWERS - 1], *answers[_MOST_ANSWERS - 1 :][-1:]]
    lines = {spell(answer): answer.about for answer in shown}
    width = min(max(map(len, lines)), 50)
    more = [f"  or the like, for {len(answers) - len(shown):,} others"] * (len(shown) < len(answers))
    listed = (f"  {line:{width}}  # {about}" if about else f"  {line}" for line, about in lines.items())
    return "\n".join([f"{verb}{' one of these' * (len(answers) > 1)}:", *listed, *more])


def examples(words: Iterable[str], most: int = 3) -> str:
    shown = [word if len(word) <= 24 else f"{word[:21]}..." for word in list(dict.fromkeys(words))[:most]]
    return ", ".join(" ".join(word.split()) for word in shown)
