"""The tables' schemas, for members' own tools: JSON Schema of a row, and a blank workbook to fill in."""

import io
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.worksheet.datavalidation import DataValidation

from data_schemas import index_file
from data_schemas.files.output import json_bytes
from data_schemas.logbooks import findings
from data_schemas.logbooks.rulebook import RULES
from data_schemas.parsing.dates import YEARS
from data_schemas.parsing.headers import HEADERS, ROLES
from data_schemas.parsing.positions import RANGES
from data_schemas.parsing.units import UNITS

DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_LAST_ROW = 1_048_576


def _field(kind: str, description: str, limits: tuple[float, ...] = (), **more: object) -> dict[str, Any]:
    return {"type": kind, "description": description, **dict(zip(("minimum", "maximum"), limits, strict=False)), **more}


_FIELDS = {
    "vessel": _field("string", "The vessel's name or code, spelt one way. 007 and 7 are two vessels."),
    "date": _field("string", "The day of fishing, as in 2020-09-15.", format="date"),
    "year": _field("integer", "The year, if there is no date.", YEARS),
    "quarter": _field("integer", "The quarter of the year, if there is no date or month.", (1, 4)),
    "month": _field("integer", "The month, if there is no date.", (1, 12)),
    "day": _field("integer", "The day of the month, if there is no date.", (1, 31)),
    "lat": _field("number", "Decimal degrees north; south is negative.", RANGES["lat"]),
    "lon": _field("number", "Decimal degrees east; west is negative, or over 180.", RANGES["lon"]),
    "catch": _field("number", "The catch. Write 0 if nothing was caught; blank is not zero.", (0,)),
    "effort": _field("number", "The effort behind the catch. Without it, each record is one unit.", (0,)),
    "member": _field("string", "The member whose flag the vessel flies."),
    "area": _field("string", "The name of the fishing area."),
    "catch_unit": _field("string", "The unit of the catch.", enum=list(UNITS["catch"])),
    "effort_unit": _field("string", "The unit of the effort.", enum=list(UNITS["effort"])),
    "sst": _field("number", "Sea surface temperature, in °C."),
    "length": _field("number", "The vessel's length, in metres.", (0,)),
    "tonnage": _field("number", "The vessel's gross tonnage.", (0,)),
    "valid_from": _field("string", "The first day on which the entry holds.", format="date"),
    "valid_to": _field("string", "The last day on which the entry holds.", format="date"),
    "cell": _field("number", "The cell's size in degrees. lat and lon are its centre.", (0,)),
    "records": _field("integer", "The number of records behind the row.", (0,)),
    "vessels": _field("integer", "The number of vessels behind the row.", (0,)),
    "suppressed": _field("boolean", "False. Earlier releases listed a withheld cell, with blank values, as true."),
    "withheld_share": _field("number", "The share of the member's catch in that year that is in withheld cells."),
    "series": _field("string", "The index's name."),
    "index": _field("number", "Relative abundance.", exclusiveMinimum=0),
    "se_log": _field("number", "The standard error of the log index.", (0,)),
    "cv": _field("number", "The coefficient of variation.", (0,)),
    "lower": _field("number", "The lower 95% limit of the index.", (0,)),
    "upper": _field("number", "The upper 95% limit of the index.", (0,)),
    "cpue": _field("number", "Standardized catch per unit effort.", (0,)),
    "nominal": _field("number", "Total catch over total effort.", (0,)),
    "file": _field("string", "The input file."),
    "row": _field("integer", "The line in the file, or the row on the sheet.", (1,)),
    "column": _field("string", "The column's header."),
    "value": _field("string", "The value at fault."),
    "code": _field("string", "The rule.", enum=list(RULES)),
    "severity": _field("string", "An error rejects the record; a warning keeps it.", enum=["error", "warning"]),
    "message": _field("string", "The fault and its remedy."),
}
_LOGBOOK = [*ROLES, "catch_unit", "effort_unit", "sst", "length", "tonnage"]
_CELLS = ["member", "year", "month", "lat", "lon", "cell", "catch", "effort", "records", "vessels", "suppressed"]
_CELLS += ["withheld_share"]


def schemas() -> dict[str, dict[str, Any]]:
    """Each describes one row, without its blank values. Other columns are allowed."""
    dated = {"anyOf": [{"required": ["date"]}, {"required": ["year"]}]}
    return {
        "logbook": _schema("A logbook record", _LOGBOOK, ["catch"]) | dated,
        "register": _schema(
            "A vessel", ["vessel", "member", "valid_from", "valid_to", "length", "tonnage"], ["vessel"]
        ),
        "totals": _schema("A year's total catch", ["year", "member", "catch"], ["year", "catch"]),
        "cells": _schema("A cell in a month", _CELLS, ["year", "month", "lat", "lon", "suppressed"]),
        "index": _schema("A year of an index", index_file.COLUMNS, ["year", "index"]),
        "findings": _schema("A fault in a record", findings.COLUMNS, ["file", "row", "code", "severity", "message"]),
    }


def published_files() -> dict[str, bytes]:
    files = {f"{name}.schema.json": json_bytes(schema) for name, schema in schemas().items()}
    return files | {"logbook.xlsx": blank_workbook()}


def blank_workbook() -> bytes:
    """Names are formatted as text, so that Excel keeps 007, and values are checked as they are typed."""
    workbook = Workbook()
    sheet, about, rules = workbook.worksheets[0], workbook.create_sheet("Fields"), workbook.create_sheet("Rules")
    sheet.title = "Logbook"
    names = [name for name in _LOGBOOK if name not in ("year", "quarter", "month", "day")]
    sheet.append(names)
    for cell, name in zip(sheet[1], names, strict=True):
        field, column = _FIELDS[name], sheet.column_dimensions[cell.column_letter]
        column.width = 14
        column.number_format = "yyyy-mm-dd" if name == "date" else "@" if field["type"] == "string" else "General"
        sheet.add_data_validation(_validation(field, f"{cell.column_letter}2:{cell.column_letter}{_LAST_ROW}"))
    about.append(["Field", "Meaning", "Other headers that are recognized"])
    for name in _LOGBOOK:
        about.append([name, _FIELDS[name]["description"], ", ".join(HEADERS.get(name, "").split())])
    rules.append(["Code", "Meaning and remedy", "Severity"])
    for code, rule in RULES.items():
        rules.append([code, rule.message, rule.severity])
    for each in (about, rules):
        each.column_dimensions["A"].width, each.column_dimensions["B"].width = 24, 100
    for each in workbook.worksheets:
        each.freeze_panes = "A2"
        for cell in each[1]:
            cell.font = Font(bold=True)
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _schema(title: str, columns: list[str], required: list[str]) -> dict[str, Any]:
    properties = {name: _FIELDS[name] for name in columns}
    return {**DIALECT, "title": title, "type": "object", "properties": properties, "required": required}


def _validation(field: dict[str, Any], cells: str) -> DataValidation:
    check: dict[str, Any] = {}
    if "enum" in field:
        check = {"type": "list", "formula1": '"{}"'.format(",".join(field["enum"]))}
    elif "minimum" in field:
        operator = "between" if "maximum" in field else "greaterThanOrEqual"
        check = {
            "type": "decimal",
            "operator": operator,
            "formula1": field["minimum"],
            "formula2": field.get("maximum"),
        }
    elif field.get("format") == "date":
        check = {"type": "date", "operator": "greaterThan", "formula1": "DATE(1940,1,1)"}
    text = field["description"]
    return DataValidation(
        sqref=cells, allow_blank=True, prompt=text, error=text, showInputMessage=True, showErrorMessage=True, **check
    )
