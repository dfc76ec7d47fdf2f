"""The messages of a whole analysis: each said once, with the names of the indices that it concerns."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from data_schemas.errors import Refusal
from data_schemas.messages import UNUSABLE, Message, warning


def merged(by_index: Mapping[str, Iterable[Message]], for_comparison: Collection[str]) -> Iterator[Message]:
    """A warning of only the indices that are `for_comparison` is a note here. Their own folders have it as it is."""
    concerned: dict[Message, list[str]] = {}
    for name, messages in by_index.items():
        for message in dict.fromkeys(messages):
            concerned.setdefault(message, []).append(name)
    for message, names in concerned.items():
        named = message if len(by_index) == 1 else message.about(", ".join(names))
        yield named.as_note() if set(names) <= set(for_comparison) else named


def refusal_message(refusal: Refusal, is_main: bool) -> Message:
    """A refusal may list vessels or records after its first line."""
    finding = f"{refusal.problem.splitlines()[0]} That index is not written, nor is anything that needs it."
    return warning("refused", finding, refusal.remedy, effect=UNUSABLE if is_main else 0.01)
