"""The parts of Word's XML that python-docx has no calls for: equations, numbering fields and links."""

import re
from typing import Any

from docx.oxml import OxmlElement
from docx.oxml.ns import qn

_TOKEN = re.compile(r"([_^])\{([^}]*)\}|([^\W\d_]\w*(?<!_)|.)")


def element(tag: str, *children: Any, text: str | None = None, **attributes: object) -> Any:
    prefix = tag.partition(":")[0]
    made = OxmlElement(tag, {qn(f"{prefix}:{name}"): str(value) for name, value in attributes.items()})
    made.extend(children)
    if text is not None:
        made.text = text
        made.set(qn("xml:space"), "preserve")
    return made


def equation(text: str) -> Any:
    """Office Math, which Word's equation editor opens."""
    items: list[Any] = []
    for script, inner, word in _TOKEN.findall(text):
        if script:
            tag = "Sub" if script == "_" else "Sup"
            base = items.pop()
            if tag == "Sup" and base.tag == qn("m:sSub"):
                items.append(element("m:sSubSup", *base, element("m:sup", _math(inner))))
            else:
                items.append(element(f"m:s{tag}", element("m:e", base), element(f"m:{tag.lower()}", _math(inner))))
        else:
            items.append(_math(word))
    return element("m:oMath", *items)


def _math(text: str) -> Any:
    """A single letter is a variable. All else is plain text, whose spaces and brackets are kept as written."""
    upright = [] if len(text) == 1 and text.isalpha() and text != "Σ" else [element("m:rPr", element("m:nor"))]
    return element("m:r", *upright, element("m:t", text=text))


def add_counter(paragraph: Any, name: str, value: int) -> None:
    """A SEQ field, which Word renumbers when the author adds a table or a figure."""
    paragraph._p.append(element("w:fldSimple", _run(str(value)), instr=f" SEQ {name} \\* ARABIC "))


def bookmark(paragraph: Any, number: int) -> str:
    """Around all that the paragraph holds so far."""
    name, own = f"_Ref{900_000 + number}", paragraph._p
    own.insert(own.pPr is not None, element("w:bookmarkStart", id=900_000 + number, name=name))
    own.append(element("w:bookmarkEnd", id=900_000 + number))
    return name


def add_reference(paragraph: Any, name: str, text: str) -> None:
    """A link that shows the bookmark's text, and follows it when Word updates its fields."""
    paragraph._p.append(element("w:fldSimple", _run(text), instr=f" REF {name} \\h \\* MERGEFORMAT "))


def add_page_number(paragraph: Any) -> None:
    paragraph._p.append(element("w:fldSimple", _run("1"), instr=" PAGE "))


def rule_table(table: Any) -> None:
    """Lines above and below the table, and under its header, which is repeated on each page."""

    def lines(tag: str, *sides: str) -> Any:
        return element(tag, *(element(f"w:{side}", val="single", sz=6, color="000000") for side in sides))

    properties = table._tbl.tblPr
    properties.insert_element_before(lines("w:tblBorders", "top", "bottom"), "w:tblLayout", "w:tblCellMar", "w:tblLook")
    for place, row in enumerate(table.rows):
        row._tr.get_or_add_trPr().extend([element("w:cantSplit"), *[element("w:tblHeader")] * (place == 0)])
    for cell in table.rows[0].cells:
        cell._tc.get_or_add_tcPr().append(lines("w:tcBorders", "bottom"))


def _run(text: str) -> Any:
    return element("w:r", element("w:t", text=text))
