"""Changes to a user's data file that leave every other character as it was."""

import re
from dataclasses import dataclass, field

from data_schemas.assessment_files.admb_text import LINE_END

_REST_OF_LINE = re.compile(r"[ \t]*(#[^\r\n]*)?(?=[\r\n]|$)")


@dataclass(eq=False)
class Editor:
    """Places are those of the original text. Insertions at one place keep their order."""

    text: str
    encoding: str
    _edits: list[tuple[int, int, str]] = field(default_factory=list)

    @property
    def newline(self) -> str:
        found = LINE_END.search(self.text)
        return found[0] if found else "\n"

    def replace(self, span: tuple[int, int], new: str) -> None:
        self._edits.append((*span, new))

    def insert(self, place: int, new: str) -> None:
        self.replace((place, place), new)

    def add_lines(self, after: int, lines: list[str]) -> None:
        """After the word that ends at `after`, and after any comment that follows it on its line."""
        rest = _REST_OF_LINE.match(self.text, after)
        place = rest.end() if rest else after
        self.insert(place, "".join(self.newline + line for line in lines) + ("" if rest else self.newline))

    def remove(self, start: int, end: int) -> None:
        """Some words; with their line and its comment, if they have a line to themselves."""
        line = max(self.text.rfind("\n", 0, start), self.text.rfind("\r", 0, start)) + 1
        rest = _REST_OF_LINE.match(self.text, end)
        if rest and not self.text[line:start].strip():
            ending = LINE_END.match(self.text, rest.end())
            start, end = line, (ending or rest).end()
        self.replace((start, end), "")

    def result(self) -> bytes:
        pieces, done = [], 0
        for start, end, new in sorted(self._edits, key=lambda edit: edit[:2]):
            pieces += [self.text[done:start], new]
            done = max(end, done)
        return "".join([*pieces, self.text[done:]]).encode(self.encoding, "replace")
