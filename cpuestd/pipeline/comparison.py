"""The files of a comparison between index files."""

from cpuestd.evaluation.comparison import ComparisonTables
from cpuestd.pipeline.folder import REPORT, as_files, messages_file
from data_schemas.messages import Message, as_messages, ranked


def comparison_banners(comparison: ComparisonTables) -> list[Message]:
    return ranked(each for index in comparison.indices for each in index.messages if each.code == "simulated")


def comparison_files(comparison: ComparisonTables, *, report: bool) -> dict[str, bytes]:
    cautions = [each for index in comparison.indices for each in index.cautions]
    files = as_files(comparison.tables()) | messages_file([*cautions, *as_messages(comparison.notes, "note")])
    if report:
        from cpuestd.report.document import render
        from cpuestd.report.sections.comparison import comparison_section, cv_section

        sections = [comparison_section(comparison), cv_section(comparison)]
        files[REPORT] = render("Comparison of indices", sections, comparison_banners(comparison))
    return files
