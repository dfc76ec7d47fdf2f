"""The reader's questions, put to a person at a terminal."""

import typer

from cpuestd.prepare.logbook import prepare
from cpuestd.spec.logbook import LogbookSpec
from data_schemas.errors import Ambiguous, Answer, DataError
from data_schemas.messages import as_flags

_MOST_SHOWN = 30


def settled(spec: LogbookSpec) -> LogbookSpec:
    """Ask until the logbook can be read, or until what is left is no question with listed answers."""
    answered: set[str] = set()
    while True:
        try:
            questions = prepare(spec).questions
        except Ambiguous as asked:
            questions = asked.parts or (asked,)
        except DataError:
            return spec
        if not questions or not questions[0].answers or questions[0].problem in answered:
            return spec
        answered.add(questions[0].problem)
        spec = spec.with_answer(_chosen(questions[0]), questions[0].file)


def _chosen(question: Ambiguous) -> Answer:
    answers = question.answers
    typer.echo(f"\n{question.problem}" + ("" if question.is_listed else f"\n{question.remedy}"))
    for number, answer in enumerate(answers, 1):
        if number < _MOST_SHOWN or number == len(answers):
            typer.echo(f"  {number}. {as_flags(answer.settings)}" + (f"  ({answer.about})" if answer.about else ""))
    by_value = {str(value).casefold(): answer for answer in answers for value in answer.settings.values() if value}
    by_number = {str(number): answer for number, answer in enumerate(answers, 1)}
    while (reply := typer.prompt("Type its number, or its name").strip().casefold()) not in by_value | by_number:
        typer.echo(f"'{reply}' is none of them.")
    return (by_value | by_number)[reply]
