"""The empty Word document that a paper is written into: the institute's own, or a plain one on A4."""

import io
import zipfile
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from cpuestd.report.paper import markup
from data_schemas.errors import DataError
from data_schemas.files import limits
from data_schemas.files.archive import unzip
from data_schemas.files.source import read_bytes

_STYLES = {
    "Title": (17, True, 0, 12),
    "Heading 1": (13, True, 16, 6),
    "Heading 2": (11, True, 12, 4),
    "Caption": (9.5, False, 8, 6),
    "Table Text": (8.5, False, 1, 1),
    "Bibliography": (10, False, 0, 4),
}
"""The size in points, whether it is bold, and the points before and after."""
_KEPT_PARTS = ("styles", "settings", "theme", "fontTable", "numbering", "webSettings", "footnotes", "endnotes")


def blank_document(style: Path | None) -> Any:
    document = _emptied(style) if style else _plain()
    for name, (size, bold, before, after) in _STYLES.items():
        if style is None or name not in document.styles:
            own = document.styles[name] if name in document.styles else _added(document, name)
            own.font.size, own.font.bold, own.font.color.rgb = Pt(size), bold, RGBColor(0, 0, 0)
            layout = own.paragraph_format
            layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.0
            layout.first_line_indent, layout.alignment = 0, WD_ALIGN_PARAGRAPH.LEFT
    return document


def _added(document: Any, name: str) -> Any:
    style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name != "Table Text")
    style.base_style = document.styles.default(WD_STYLE_TYPE.PARAGRAPH)
    if name.startswith("Heading"):
        style.paragraph_format.keep_with_next = True
        style.element.get_or_add_pPr().append(markup.element("w:outlineLvl", val=int(name[-1]) - 1))
    return style


def _plain() -> Any:
    document = docx.Document()
    page, normal = document.sections[0], document.styles["Normal"]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(22)
    normal.font.size, normal.paragraph_format.space_after = Pt(11), Pt(6)
    normal.font.name = "Times New Roman"
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    markup.add_page_number(footer)
    return document


def _emptied(path: Path) -> Any:
    """Nothing of its body stays in the file, not even its pictures and comments."""
    content = read_bytes(path)
    try:
        if zipfile.is_zipfile(io.BytesIO(content)):
            unzip(path, content, limits.AREA_BYTES)  # refuses one that would unpack to too much
        document = docx.Document(io.BytesIO(content))
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError) as error:
        if isinstance(error, DataError):
            raise
        raise DataError(f"{path} is not a Word document.", "Open it in Word, and save it as .docx.") from None
    body = document.element.body
    for child in [child for child in body if child.tag != qn("w:sectPr")]:
        body.remove(child)
    used = set(body.xpath(".//@r:id"))
    for key, relation in list(document.part.rels.items()):
        if key not in used and not relation.reltype.endswith(_KEPT_PARTS):
            del document.part.rels[key]
    return document
