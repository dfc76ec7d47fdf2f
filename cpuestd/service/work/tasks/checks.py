"""The checks of uploaded files."""

from collections.abc import Iterable
from dataclasses import asdict
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import Any

from cpuestd.pipeline.area_check import check_areas
from cpuestd.pipeline.folder import REPORT
from cpuestd.pipeline.logbook import logbook_files
from cpuestd.prepare.logbook import Logbook, prepare
from cpuestd.prepare.overview import findings_by_kind
from cpuestd.report.document import Text, render
from cpuestd.report.sections.area import area_section, change_section
from cpuestd.report.sections.logbook import logbook_section
from cpuestd.service.work.messages import FINDINGS, Check, labelled, with_needed_blanks
from cpuestd.service.work.tasks.workbench import Workbench, overview, rows_of
from cpuestd.spec.logbook import LogbookSpec
from data_schemas.area import read_area
from data_schemas.errors import Ambiguous
from data_schemas.logbooks.parts import Demands, LogbookFile
from data_schemas.logbooks.preview import Preview, preview_of
from data_schemas.logbooks.roles.names import guess_roles
from data_schemas.reading import AreaReading, Reading

_FIRST_ROWS = 5
_LONGEST_CELL = 60
_MOST_CHOICES = 200


def check_logbook(bench: Workbench) -> dict[str, bytes]:
    bench.say("Reading the file")
    file, catches = Path(bench.settings["file"]), Path(name) if (name := bench.settings.get("catches")) else None
    reading, seen, remembered = _first_look(file, catches, bench)
    seen, candidates = _with_needed_blanks(file, catches, reading, seen)
    reading = with_needed_blanks(reading | {"columns": reading.get("columns", {}) | seen.columns}, candidates)
    placed = {"lat", "lon"} <= seen.roles
    _learn(
        bench,
        headers=seen.headers,
        first_rows=[[cell[:_LONGEST_CELL] for cell in row] for row in seen.rows[:_FIRST_ROWS]],
        candidates=candidates,
        reading=reading,
        remembered=remembered,
        inferences=[asdict(inference) for inference in seen.inferences],
        has_positions=placed,
    )
    try:
        if seen.problem and not isinstance(seen.problem, Ambiguous):
            raise seen.problem
        bench.say("Checking the records")
        settings = {
            "files": [file],
            "catches": [*filter(None, [catches])],
            **reading,
            **(bench.settings.get("area", {}) if placed else {}),
        }
        logbook = prepare(LogbookSpec.build(settings))
    except Ambiguous as refusal:
        _learn(bench, unsettled=refusal.setting, questions=_for_form(refusal.parts or [refusal]))
        raise
    bench.say("Writing the report")
    return logbook_files(logbook) | _findings(bench, logbook) | _report(file, logbook)


def _for_form(questions: Iterable[Ambiguous]) -> list[dict[str, Any]]:
    """Those that a reading can answer."""
    return [
        {"text": each.problem, "choices": [vars(answer) for answer in each.answers[:_MOST_CHOICES]]}
        for each in questions
        if each.answers and not any("where" in answer.settings for answer in each.answers)
    ]


def _preview(file: Path, catches: Path | None, settings: dict[str, Any]) -> Preview:
    reading = Reading.build(settings)
    joined = LogbookFile(catches, reading.model_copy(update={"columns": {}})) if catches else None
    return preview_of(LogbookFile(file, reading, joined), Demands())


def _first_look(file: Path, catches: Path | None, bench: Workbench) -> tuple[dict[str, Any], Preview, bool]:
    """The reading that was given; or else the remembered one, if the file has its very columns; or else none."""
    if "reading" in bench.settings:
        return bench.settings["reading"], _preview(file, catches, bench.settings["reading"]), False
    if memory := bench.settings["remembered"]:
        reading = memory["reading"]
        seen = _preview(file, catches, reading)
        if set(seen.headers) != set(memory["headers"]):  # a role that was unused may have a column now
            reading = reading | {"columns": {role: name for role, name in reading.get("columns", {}).items() if name}}
            seen = _preview(file, catches, reading)
        if not seen.problem and set(reading.get("columns", {}).values()) <= {"", *seen.headers}:
            return reading, seen, True
    return {}, _preview(file, catches, {}), False


def _with_needed_blanks(
    file: Path, catches: Path | None, reading: dict[str, Any], seen: Preview
) -> tuple[Preview, dict[str, list[str]]]:
    """A form leaves a role blank also where it is filled in another way. With each role's candidate headers."""
    named = {role: header for role, header in reading.get("columns", {}).items() if header}
    bare = seen if named == reading.get("columns", {}) else _preview(file, catches, reading | {"columns": named})
    candidates = {role: found or bare.candidates.get(role, []) for role, found in guess_roles(seen.headers).items()}
    needed = with_needed_blanks(reading, candidates)
    if needed["columns"] != reading.get("columns", {}):
        seen = bare if needed["columns"] == named else _preview(file, catches, needed)
    return seen, candidates


def _findings(bench: Workbench, logbook: Logbook) -> dict[str, bytes]:
    texts = {code: labelled(rule.message) for code, rule in logbook.spec.rulebook.items()}
    findings = logbook.findings.assign(message=logbook.findings["code"].astype("category").map(texts))
    kinds = findings_by_kind(findings).astype({"severity": "str"})
    _learn(
        bench,
        summary=logbook.summary,
        findings_by_kind=rows_of(kinds.sort_values(["severity", "findings"], ascending=[True, False])),
        warnings=[*logbook.warnings, *(each.advice for each in logbook.questions if each.is_required)],
        questions=_for_form(logbook.questions),
        terms=[name for name in logbook.records if name not in ("file", "row")],
    )
    table = findings.drop(columns="file").astype({"code": "str"})
    return {FINDINGS: table.to_parquet(index=False)}


def _report(file: Path, logbook: Logbook) -> dict[str, bytes]:
    """The submission's page shows the findings itself, and takes from the report the effort and its map."""
    section = logbook_section(logbook)
    rest = dropwhile(lambda piece: piece != Text("Effort", "heading"), section.pieces)
    effort = takewhile(lambda piece: piece != Text("How the files were read", "heading"), rest)
    notes = [Text(note, "warning") for note in logbook.notes]
    return {REPORT: render(f"Validation of {file}", [section], logbook.notes)} | overview([*notes, *effort])


def _learn(bench: Workbench, **facts: object) -> None:
    bench.result.update(Check.model_validate(bench.result | facts).model_dump())


def check_area(bench: Workbench) -> dict[str, bytes]:
    """Beside the boundary that it would replace, if there is one."""
    bench.say("Checking the boundary")
    areas = [read_area(Path(bench.settings["file"]), AreaReading.build(bench.settings["reading"]))]
    if earlier := dict(bench.settings["earlier"]):
        areas.append(read_area(Path(earlier.pop("area")), AreaReading.build(earlier)))
    check, pieces = check_areas(areas), list(area_section(areas[0]).pieces)
    if check.change:
        pieces += [Text("Against the current boundary", "heading"), *change_section(areas, check.change, None).pieces]
    return check.files() | overview(pieces)
