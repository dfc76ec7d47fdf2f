"""Start-up, and ten times the records: python benchmarks/scale.py"""

import sys
import tempfile
from pathlib import Path

from harness import CPUESTD, Run, heading, measure, report, simulated

ANALYSIS = """
logbook.files = ["{name}"]
index = [
    {{ method = "glm", family = "gamma", formula = "year + month + vessel + poly(sst, 2)" }},
    {{ method = "rfp", study = false }},
]
"""


def both_indices(folder: Path, vessels: int, records: int) -> Run:
    """The whole process, with validation and the default CVs, writing every table."""
    analysis = folder / "analysis.toml"
    analysis.write_text(ANALYSIS.format(name=simulated(folder, vessels, records).name), "utf-8")
    return measure([*CPUESTD, "run", analysis, "--no-report"])


def main(folder: Path) -> None:
    heading()
    pandas = measure([sys.executable, "-c", "import pandas"], 7)
    report("`cpuestd --help`", "`import pandas`", measure([*CPUESTD, "--help"], 7), pandas)
    small, large = both_indices(folder, 300, 1_000_000), both_indices(folder, 3000, 10_000_000)
    report("File to GLM and RFP, 1,000,000 records, 300 vessels", "10,000,000 records, 3,000 vessels", small, large)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
