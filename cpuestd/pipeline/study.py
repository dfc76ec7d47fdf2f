"""The files of a simulation study."""

from cpuestd.evaluation.study import Study
from cpuestd.pipeline.folder import REPORT, as_files, messages_file
from cpuestd.version import VERSION
from data_schemas.files.output import json_bytes
from data_schemas.messages import as_messages, note

_SIMULATED = note("simulated", "Every fleet here is simulated. Nothing describes a real fishery.")


def study_files(study: Study, *, report: bool) -> dict[str, bytes]:
    details = {"version": VERSION, "specification": study.spec.model_dump(mode="json"), "warnings": study.warnings}
    files = as_files(study.tables()) | {"study.json": json_bytes(details)}
    files |= messages_file([*as_messages(study.warnings, "warning"), _SIMULATED])
    if report:
        from cpuestd.report.document import render
        from cpuestd.report.sections.study import study_sections

        files[REPORT] = render("Simulation study", study_sections(study), [_SIMULATED])
    return files
