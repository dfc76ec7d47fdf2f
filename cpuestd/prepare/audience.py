"""The one filter between a result and those who may not see single vessels.

docs/logbooks/confidentiality.md has the rules.
"""

import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from cpuestd.prepare import public
from cpuestd.prepare.confidentiality import has_vessels, too_few
from data_schemas.errors import counted
from data_schemas.logbooks.clues import says
from data_schemas.logbooks.conditions import ON_VESSELS, named_in
from data_schemas.messages import Message, warning
from data_schemas.parsing.headers import kind_of, words_of

WITHHELD_SETTING = "(withheld)"
_WORD = re.compile(r"\w+")
_A_PERSON = re.compile(
    r"(?<!\S)(skipper\w*|captain\w*|master|owner\w*|operator|observer|fisher(man)?|patr[oó]n|capit[aá]\w*)(?!\S)"
    r"|船長|船长|漁労長|선장|капитан"
)


@dataclass(frozen=True, eq=False)
class Audience:
    """By default it is the logbook's owner, from whom nothing is withheld."""

    is_public: bool = False
    fewest: int = 1
    """The vessels that must lie behind anything that is shown."""
    names: Collection[str] = field(default=(), repr=False)
    """Of vessels and people, and any other text that too few vessels have."""
    personal: Collection[str] = ()
    """The columns, and their headers, whose every value is private."""

    @classmethod
    def others(
        cls, records: pd.DataFrame, headers: Mapping[str, str], fewest: int, also: Iterable[str] = ()
    ) -> "Audience":
        """`records` should be all that were read, since a condition names those that it leaves out."""
        personal, names = {name for name in records if _is_personal(name)}, set(filter(None, also))
        for name, column in records.items():
            if name not in public.OPEN_COLUMNS and name != "file" and column.dtype.kind not in "biufM":
                codes, values = pd.factorize(column)
                if name not in personal and has_vessels(records):
                    values = values[
                        too_few(records.filter(["vessel", "vessels"])[codes >= 0], codes[codes >= 0], fewest)
                    ]
                elif name == "member":
                    continue
                names.update(map(str, values))
        return cls(True, fewest, names, personal | {headers[name] for name in personal if name in headers})

    def naming(self, text: str, *, distinct: bool = False) -> bool:
        """Whether a private name is in `text` as a whole word. A number inside a larger number is no name.

        A name such as "12" or "other" is in most pages by chance. With `distinct`, such names are passed over.
        """
        words = set(_WORD.findall(text)) if self.names else set()
        found = (name for word in words & self._by_last_word.keys() for name in self._by_last_word[word])
        likely = [re.escape(name) for name in found if name in text and (not distinct or _is_distinct(name))]
        return bool(likely and re.search(rf"(?<!\w)(?<!\d[.,])(?:{'|'.join(likely)})(?![\w%]|[.,]\d)", text))

    @cached_property
    def _by_last_word(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name in self.names:
            for word in _WORD.findall(name)[-1:]:
                names.setdefault(word, []).append(name)
        return names

    def may_see(self, message: Message, codes: Collection[str] = public.MESSAGES) -> bool:
        return not self.is_public or (message.code in codes and not message.private and not self.naming(message))

    def messages(self, messages: Iterable[Message], codes: Collection[str] = public.MESSAGES) -> list[Message]:
        """A warning is never withheld in silence."""
        messages = list(dict.fromkeys(messages))
        shown = [each for each in messages if self.may_see(each, codes)]
        if hidden := [each for each in messages if each.level == "warning" and each not in shown]:
            finding = f"Left out here, as they may name a vessel or a file: {counted(len(hidden), 'warning')}."
            shown.append(warning("messages-withheld", finding, effect=max(each.effect for each in hidden)))
        return shown

    def condition(self, condition: str) -> str:
        """Only a condition on numbers, or on an open column, is quoted."""
        column = named_in(condition)
        value = condition.partition(column)[2]
        is_plain = column in public.OPEN_COLUMNS or not re.search(r"[^\W\d]", re.sub(r"\b(not|in)\b", "", value))
        is_personal = column in self.personal or _is_personal(column)
        return condition if not self.is_public or (is_plain and not is_personal) else f"on {column}"

    def settings(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        return {key: self._setting(key, value) for key, value in settings.items()}

    def _setting(self, key: str, value: Any) -> Any:
        texts = list(_texts(value))
        if not (self.is_public and texts):
            return value
        if key == "where":
            return [each if each == ON_VESSELS else self.condition(each) for each in value]
        is_named = self.naming(json.dumps(texts, ensure_ascii=False), distinct=True)
        has_a_level = any(
            re.search(rf"\b{re.escape(name)}`?\s*(==|!=|%in%)", " ".join(texts)) for name in self.personal
        )
        return value if key in public.TEXT_SETTINGS and not (is_named or has_a_level) else WITHHELD_SETTING

    def files(self, files: Mapping[str, bytes], folder: str = "") -> tuple[dict[str, bytes], list[str]]:
        """Those that may be shown; and the names of others, which are public in kind but hold a private name."""
        if not self.is_public:
            return dict(files), []
        listed = {name: content for name, content in files.items() if public.FILES.fullmatch(folder + name)}
        texts = (name for name in listed if name.endswith((".csv", ".json", ".toml")))
        naming = [name for name in texts if self.naming(listed[name].decode(errors="ignore"), distinct=True)]
        return {name: content for name, content in listed.items() if name not in naming}, naming


OWNER = Audience()


def _is_personal(column: str) -> bool:
    is_of_a_vessel = kind_of(column) == "vessel" or (says(column, "vessel") and not says(column, "covariate", "gear"))
    return column != "vessels" and (is_of_a_vessel or bool(_A_PERSON.search(words_of(column))))


def _is_distinct(name: str) -> bool:
    is_plain_word = name.isascii() and name.isalpha() and (name.islower() or len(name) < 3)
    return not is_plain_word and bool(re.search(r"[^\W\d]", name))


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, Mapping):
        yield from (text for pair in value.items() for text in _texts(pair))
    elif isinstance(value, list | tuple):
        yield from (text for item in value for text in _texts(item))
    elif isinstance(value, str):
        yield value
