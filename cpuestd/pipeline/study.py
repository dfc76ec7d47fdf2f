"""The files of a simulation study."""

from cpuestd.pipeline.folder import REPORT, as_files
from cpuestd.study import Study
from cpuestd.version import VERSION
from data_schemas.output import json_bytes


def study_files(study: Study, *, report: bool) -> dict[str, bytes]:
    details = {"version": VERSION, "specification": study.spec.model_dump(mode="json"), "warnings": study.warnings}
    files = as_files(study.tables()) | {"study.json": json_bytes(details)}
    if report:
        from cpuestd.report.document import render
        from cpuestd.report.study import BANNER, study_sections

        files[REPORT] = render("Simulation study", study_sections(study), [BANNER])
    return files
