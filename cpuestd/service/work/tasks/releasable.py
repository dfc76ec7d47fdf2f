"""The series that a member may release. Of its settings, only those of the method go with a series."""

from collections.abc import Iterator
from dataclasses import replace

from cpuestd.index.strata import level_name
from cpuestd.index.withholding import for_audience, of_enough_vessels
from cpuestd.prepare.audience import WITHHELD_SETTING, Audience
from cpuestd.prepare.confidentiality import has_vessels
from cpuestd.prepare.logbook import Logbook
from cpuestd.service.work.messages import FEWEST_VESSELS, Details, Offer
from cpuestd.service.work.tasks.workbench import rows_of
from data_schemas.errors import counted
from data_schemas.index_file import Index
from data_schemas.logbooks.conditions import column_named
from data_schemas.messages import Message, note

_METHOD_SETTINGS = (
    "method",
    "family",
    "formula",
    "presence_formula",
    "prior_weights",
    "catchability",
    "tweedie_power",
    "student_df",
    "spatial",
    "spatiotemporal",
    "field_step",
    "seasonal",
    "anisotropy",
    "bias_correction",
    "step",
    "by",
    "regional_scaling",
    "cell",
    "min_comparisons",
    "period",
    "average",
    "cv",
    "cluster",
)
_PLACED_BY_US = ("subarea", "in_area")


def releasable(index: Index, logbook: Logbook) -> list[tuple[Offer, dict[str, bytes]]]:
    """Each series with its two files. A value is offered only if enough vessels are behind it."""
    settings = index.provenance["specification"]["index"]
    by = settings.get("by") and column_named(settings["by"], logbook.records, logbook.headers, "by")
    is_counted = has_vessels(logbook.records)
    if by and not is_counted and by not in _PLACED_BY_US:
        return []
    is_thin = any(of_enough_vessels(each, FEWEST_VESSELS) is None for each in index.split())
    levels = map(level_name, logbook.records[by].dropna().unique()) if by and is_thin else ()
    also = [*(path.name for path in logbook.spec.files), *logbook.spec.where, *logbook.audience.names, *levels]
    index = for_audience(index, Audience.others(logbook.records, logbook.headers, FEWEST_VESSELS, also))
    settings = index.provenance["specification"]["index"]
    method = {
        name: settings[name] for name in _METHOD_SETTINGS if settings.get(name) not in (None, [], WITHHELD_SETTING)
    }
    method = {name: value for name, value in method.items() if value is not False or name != "regional_scaling"}
    method |= {"targeting": logbook.targeting.model.method} if logbook.targeting else {}
    provenance = {name: index.provenance[name] for name in ("version", "area")}
    provenance["specification"] = {"logbook": {"region": logbook.spec.region}, "index": method}
    index = replace(index, notes=(*index.notes, *selection_notes(logbook)), provenance=provenance)
    cautions = (
        [] if is_counted else ["The logbook names no vessels, so check yourself that each value rests on several."]
    )
    offers = []
    for shown in filter(None, (of_enough_vessels(each, FEWEST_VESSELS) for each in index.split())):
        details = Details(
            method=method,
            cv_method=shown.cv_method,
            notes=list(shown.notes),
            warnings=list(shown.warnings),
            rows=rows_of(shown.table),
        )
        offers.append((Offer(kind="index", name=shown.series, details=details, cautions=cautions), shown.files()))
    return offers


def selection_notes(logbook: Logbook) -> Iterator[Message]:
    if logbook.spec.region != "all":
        yield note("region", f"Only records {logbook.spec.region} the Convention Area are used.")
    if logbook.spec.where:
        yield note(
            "conditions", f"The records were chosen by {counted(len(logbook.spec.where), 'condition')}, not given here."
        )
