"""The secretariat's jobs on released indices."""

from dataclasses import replace
from pathlib import Path

from assessment.running.scenarios import Assessment
from cpuestd.evaluation.comparison import compare_indices
from cpuestd.pipeline.assessment import run_assessment
from cpuestd.pipeline.comparison import comparison_banners, comparison_files
from cpuestd.report.document import Text
from cpuestd.report.sections.comparison import comparison_section, cv_section
from cpuestd.service.work.messages import ASSESSMENT
from cpuestd.service.work.tasks.workbench import Workbench, overview
from data_schemas.index_file import read_index


def compare(bench: Workbench) -> dict[str, bytes]:
    read = {label: read_index(file) for file, label in bench.settings["labels"].items()}
    indices = [replace(index, table=index.table.assign(series=label)) for label, index in read.items()]
    comparison = compare_indices(indices)
    banner = [Text(each, "warning") for each in comparison_banners(comparison)]
    pieces = [*banner, *comparison_section(comparison).pieces, *cv_section(comparison).pieces]
    return comparison_files(comparison, report=True) | overview(pieces)


def assess(bench: Workbench) -> dict[str, bytes]:
    """The job's page shows stock status and any catch advice."""
    bench.say("Fitting the model")
    results = run_assessment(Assessment.load(Path(ASSESSMENT)))
    bench.say("Writing the report")
    banners = [Text(banner, "warning") for banner in results.banners]
    status, advice, *_ = results.sections()
    heading = [Text(advice.title, "heading")] * bool(advice.pieces)
    return results.files() | overview([*banners, *status.pieces, *heading, *advice.pieces])
