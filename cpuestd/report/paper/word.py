"""A paper's pieces as a Word document, with real headings, numbered captions, and tables that can be edited."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from docx.enum.table import WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.shared import Emu, Mm, Pt

from cpuestd.report.document import Picture, TableView, Text
from cpuestd.report.paper import markup
from cpuestd.report.paper.pieces import Checklist, Equation, Heading, Listed, PaperPiece, Prompt
from cpuestd.report.paper.template import blank_document

_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SHORT_TABLE = 25
"""A table of at most this many rows is kept on one page."""
_BOLD = 1.15
"""An allowance for the wider letters of a header."""
_CHARACTER, _PADDING = Pt(4.7), Mm(4.4)
"""The room that a character of table text needs, and that a cell adds."""
_LONGEST_LINE = 45


def word_bytes(title: str, banners: Sequence[str], pieces: Sequence[PaperPiece], style: Path | None) -> bytes:
    writer = _Writer(blank_document(style))
    writer.paragraph(title, "Title")
    for banner in dict.fromkeys(banners):
        writer.paragraph(banner).runs[0].bold = True
    for piece in pieces:
        writer.write(piece)
    about, buffer = writer.document.core_properties, io.BytesIO()
    about.title, about.author, about.last_modified_by, about.comments = _clean(title)[:255], "", "", ""
    about.created = about.modified = datetime.now(UTC)
    writer.document.save(buffer)
    return buffer.getvalue()


class _Writer:
    def __init__(self, document: Any) -> None:
        self.document, page = document, document.sections[-1]
        self.width = (page.page_width or Mm(210)) - (page.left_margin or 0) - (page.right_margin or 0)
        self.counts: Counter[str] = Counter()
        self.places: list[tuple[str, str, str]] = []
        """Each heading and caption: its words, its bookmark, and how a reference shows it."""

    def paragraph(self, text: str = "", style: str | None = None) -> Any:
        return self.document.add_paragraph(_clean(text), style)

    def write(self, piece: PaperPiece) -> None:
        if isinstance(piece, Heading):
            self._heading(piece)
        elif isinstance(piece, Text):
            self.paragraph(piece.text)
        elif isinstance(piece, Prompt):
            self.paragraph(f"[Author: {piece.text}]").runs[0].font.highlight_color = WD_COLOR_INDEX.YELLOW
        elif isinstance(piece, Equation):
            self._equation(piece)
        elif isinstance(piece, Listed):
            self._list(piece)
        elif isinstance(piece, Picture):
            self._picture(piece)
        elif isinstance(piece, TableView):
            self._table(piece)
        elif isinstance(piece, Checklist):
            self._checklist(piece)

    def _heading(self, heading: Heading) -> None:
        style, text = self.document.styles[f"Heading {heading.level}"], heading.text
        if heading.numbered and not style.element.xpath(".//w:numPr"):
            self.counts["subsection"] = self.counts["subsection"] + 1 if heading.level == 2 else 0
            self.counts["section"] += heading.level == 1
            text = f"{self.counts['section']}.{self.counts['subsection'] or ''} {text}"
        self._mark(self.paragraph(text, style), heading.text, _clean(text))

    def _mark(self, paragraph: Any, words: str, label: str) -> None:
        self.places.append((words, markup.bookmark(paragraph, len(self.places)), label))

    def _caption(self, kind: str, words: str) -> Any:
        self.counts[kind] += 1
        paragraph = self.paragraph(f"{kind} ", "Caption")
        markup.add_counter(paragraph, kind, self.counts[kind])
        self._mark(paragraph, words, f"{kind} {self.counts[kind]}")
        paragraph.add_run(f". {_clean(words).removesuffix('.')}.")
        return paragraph

    def _equation(self, equation: Equation) -> None:
        """A long sum is broken before a plus sign."""
        lines = [""]
        for part in re.split(r"(?= \+ [^)]*(?:\(|$))", _clean(equation.text)):
            is_long = len(re.sub(r"[_^{}]", "", lines[-1] + part)) > 75 and equation.text.count(" + ") > 2
            lines += [part] if is_long and lines[-1] else [lines.pop() + part]
        for line in lines:
            paragraph = self.paragraph()
            paragraph.paragraph_format.left_indent = Mm(10)
            paragraph._p.append(markup.equation(line))
        self.counts["Equation"] += 1
        paragraph.add_run("    (")
        markup.add_counter(paragraph, "Equation", self.counts["Equation"])
        paragraph.add_run(")")

    def _list(self, listed: Listed) -> None:
        style = "List Bullet" if "List Bullet" in self.document.styles else None
        for item in listed.items:
            self.paragraph(item, style if listed.bullets else "Bibliography")

    def _picture(self, picture: Picture) -> None:
        paragraph = self.paragraph()
        paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
        shape = paragraph.add_run().add_picture(io.BytesIO(picture.drawing.image("png")))
        scale = min(self.width / shape.width, Mm(190) / shape.height, 1)
        shape.width, shape.height = Emu(int(shape.width * scale)), Emu(int(shape.height * scale))
        shape._inline.docPr.set("descr", _clean(picture.caption))
        self._caption("Figure", picture.caption)

    def _table(self, view: TableView) -> Any:
        self._caption("Table", view.caption).paragraph_format.keep_with_next = True
        rows, style = [view.headers, *view.rows], self.document.styles["Table Text"].style_id
        table = self.document.add_table(len(rows), len(view.headers))
        table.alignment, table.autofit = WD_TABLE_ALIGNMENT.CENTER, False
        widths = self._widths(view)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        for place, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
            for cell, text, numeric, width in zip(row.cells, texts, view.numeric, widths, strict=True):
                cell.width, paragraph = width, cell.paragraphs[0]
                paragraph._p.style = style
                paragraph.add_run(_clean(text)).bold = place == 0 or None
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if numeric else None
                if place == 0 or place < len(rows) - 1 <= _SHORT_TABLE:
                    paragraph.paragraph_format.keep_with_next = True
        markup.rule_table(table)
        self.paragraph(style="Table Text")
        return table

    def _widths(self, view: TableView) -> list[Emu]:
        """Each column gets its longest word. What room is left goes to those with longer texts."""
        columns = list(zip(view.headers, *view.rows, strict=True))
        longest = [[max(map(len, text.split()), default=0) for text in column] for column in columns]
        least = [max([_BOLD * header, *cells]) + 1 for header, *cells in longest]
        wanted = [
            max(min(max([len(own[0]) // 2, *map(len, own[1:])]), _LONGEST_LINE), n)
            for own, n in zip(columns, least, strict=True)
        ]
        room = (self.width - _PADDING * len(columns)) / _CHARACTER
        spare = min(max(room - sum(least), 0) / max(sum(wanted) - sum(least), 1), 1)
        sizes = [(low + spare * (high - low)) * _CHARACTER + _PADDING for low, high in zip(least, wanted, strict=True)]
        return [Emu(int(size * min(self.width / sum(sizes), 1))) for size in sizes]

    def _checklist(self, checklist: Checklist) -> None:
        found = [[place for place in self.places if place[0].startswith(tuple(words))] for _, words in checklist.items]
        texts = [", ".join(label for *_, label in own) or "Not in this analysis" for own in found]
        rows = tuple((item, text) for (item, _), text in zip(checklist.items, texts, strict=True))
        table = self._table(TableView("The items of this paper", ("Item", "Where"), rows, (False, False), False))
        for row, own in zip(table.rows[1:], found, strict=True):
            paragraph = row.cells[1].paragraphs[0]
            paragraph = paragraph.clear() if own else paragraph
            for place, (_, name, label) in enumerate(own):
                paragraph.add_run(", " if place else "")
                markup.add_reference(paragraph, name, label)


def _clean(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return _CONTROLS.sub("", text)
