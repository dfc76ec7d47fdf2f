"""The files of a comparison between index files."""

from cpuestd.comparison import ComparisonTables
from cpuestd.pipeline.folder import REPORT, as_files
from cpuestd.prepare.logbook import SIMULATED


def comparison_files(comparison: ComparisonTables, *, report: bool) -> dict[str, bytes]:
    files = as_files(comparison.tables())
    if report:
        from cpuestd.report.comparison import comparison_section, cv_section
        from cpuestd.report.document import render

        banners = [SIMULATED for index in comparison.indices if SIMULATED in index.notes]
        sections = [comparison_section(comparison), cv_section(comparison)]
        files[REPORT] = render("Comparison of indices", sections, banners)
    return files
