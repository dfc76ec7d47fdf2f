"""A formula or an expression as a tree, with R's precedence. Nothing in it is ever evaluated as code."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from data_schemas.errors import SpecError

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<name>[^\W\d][\w.]*|`[^`]+`)"""
    r"""|(?P<text>"[^"]*"|'[^']*')|(?P<sign>[<>=!]=|%(?:/|in)?%|\|\||\S))"""
)
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_LEVELS = (("|", "||"), ("&",), ("not",), COMPARISONS, ("+", "-"), ("*", "/"), ("%%", "%/%", "%in%"), (":",))
_PRECEDENCE = {sign: level for level, signs in enumerate((*_LEVELS, ("minus",), ("^",)), 1) for sign in signs}
"""As in R's ?Syntax."""
_NOT, _MINUS = _PRECEDENCE.pop("not"), _PRECEDENCE.pop("minus")
_LONGEST = 400


@dataclass(frozen=True)
class Node:
    """`kind` is number, name, text, call or operator; `word` is the value, name or sign."""

    kind: str
    word: str
    arguments: tuple["Node", ...] = ()
    options: tuple[tuple[str, "Node"], ...] = ()
    source: str = field(default="", compare=False)

    def names(self) -> Iterator[str]:
        if self.kind == "name":
            yield self.word
        for inner in (*self.arguments, *(value for _, value in self.options)):
            yield from inner.names()


def parse(text: str, subject: str, example: str) -> Node:
    """A refusal calls the text `subject`, and shows `example`."""
    parser = _Parser(text.strip(), subject, example)
    if len(parser.tokens) > _LONGEST:
        raise SpecError(f"{subject} has over {_LONGEST} words and signs.", "Use fewer terms.")
    tree = parser.expression(0)
    parser.take("")
    return tree


def parse_definition(text: str) -> tuple[str, Node]:
    """NAME = EXPRESSION."""
    subject, example = f'The derived column "{text}"', "catch = small + large"
    match = re.fullmatch(r"\s*(?:`([^`]+)`|([^`=<>!]*[^`=<>!\s]))\s*(?:=(?!=)|<-)(.*)", text, re.DOTALL)
    if not match:
        raise SpecError(f"{subject} is not NAME = EXPRESSION.", f"Write it as in {example}.")
    return match[1] or match[2], parse(match[3], subject, example)


def quoted(header: str) -> str:
    """A header as an expression names it."""
    return header if re.fullmatch(r"[^\W\d][\w.]*", header) else f"`{header}`"


class _Parser:
    def __init__(self, text: str, subject: str, example: str) -> None:
        self.text, self.subject, self.example = text, subject, example
        self.tokens = list(_TOKEN.finditer(text))
        self.place = 0

    def peek(self, ahead: int = 0) -> str:
        place = self.place + ahead
        return self.tokens[place][0].strip() if place < len(self.tokens) else ""

    def take(self, expected: str) -> None:
        if self.peek() != expected:
            raise self._unexpected(f"'{expected}'" if expected else "+, * or :")
        self.place += 1

    def expression(self, weakest: int) -> Node:
        start = self.place
        left = self._operand()
        while _PRECEDENCE.get(sign := self.peek(), 0) > weakest:
            self.place += 1
            right = self.expression(_PRECEDENCE[sign])
            left = Node("operator", sign, (left, right), source=self._since(start))
        return left

    def _operand(self) -> Node:
        start, word = self.place, self.peek()
        kind = self.tokens[start].lastgroup if word else None
        if kind is None or (kind == "sign" and word not in ("(", "-", "!")):
            raise self._unexpected("a term")
        self.place += 1
        if word == "(":
            inner = self.expression(0)
            self.take(")")
            return inner
        if word == "-":
            operands = (Node("number", "0"), self.expression(_MINUS))
            return Node("operator", "-", operands, source=self._since(start))
        if word == "!":
            return Node("call", "!", (self.expression(_NOT),), source=self._since(start))
        if kind == "name" and self.peek() == "(":
            return self._call(word, start)
        return Node(kind, word[1:-1] if word[0] in "`'\"" else word, source=word)

    def _call(self, function: str, start: int) -> Node:
        arguments, options = [], []
        self.take("(")
        while self.peek() != ")":
            if self.peek(1) == "=":
                name = self.peek()
                self.place += 2
                options.append((name, self.expression(0)))
            else:
                arguments.append(self.expression(0))
            if self.peek() != ",":
                break
            self.take(",")
        self.take(")")
        return Node("call", function, tuple(arguments), tuple(options), self._since(start))

    def _since(self, start: int) -> str:
        return self.text[self.tokens[start].start() : self.tokens[self.place - 1].end()].strip()

    def _unexpected(self, wanted: str) -> SpecError:
        found = f"has '{self.peek()}'" if self.peek() else "ends"
        after = f' after "{self._since(0)}"' if self.place else ""
        return SpecError(
            f"{self.subject} {found}{after}, where {wanted} should be.",
            f"Write it as in {self.example}. Put `backticks` round a header with spaces or signs.",
        )
