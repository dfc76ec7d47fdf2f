"""A formula's text as a tree, with R's precedence. Nothing in it is ever evaluated as code."""

import re
from dataclasses import dataclass, field

from data_schemas.errors import SpecError

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<name>[^\W\d][\w.]*|`[^`]+`)"""
    r"""|(?P<text>"[^"]*"|'[^']*')|(?P<sign>\S))"""
)
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, ":": 3, "^": 5}
_NEGATION = 4
_LONGEST = 400


@dataclass(frozen=True)
class Node:
    """`kind` is number, name, text, call or operator; `word` is the value, name or sign."""

    kind: str
    word: str
    arguments: tuple["Node", ...] = ()
    options: tuple[tuple[str, "Node"], ...] = ()
    source: str = field(default="", compare=False)


def parse(formula: str) -> Node:
    text = formula.strip().removeprefix("~").strip()
    if "~" in re.sub(r"`[^`]*`", "", text):
        raise SpecError(
            f'The formula "{formula}" has a left-hand side.',
            "Give only what follows ~. The response follows from the family.",
        )
    parser = _Parser(text)
    if len(parser.tokens) > _LONGEST:
        raise SpecError(f"The formula has over {_LONGEST} words and signs.", "Use fewer terms.")
    tree = parser.expression(0)
    parser.take("")
    return tree


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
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
        if kind is None or (kind == "sign" and word not in "(-"):
            raise self._unexpected("a term")
        self.place += 1
        if word == "(":
            inner = self.expression(0)
            self.take(")")
            return inner
        if word == "-":
            operands = (Node("number", "0"), self.expression(_NEGATION))
            return Node("operator", "-", operands, source=self._since(start))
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
            f"The formula {found}{after}, where {wanted} should be.",
            "Write it as in year + month + poly(sst, 2). Put `backticks` round a header with spaces or signs.",
        )
