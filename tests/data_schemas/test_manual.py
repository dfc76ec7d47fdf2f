import re
from pathlib import Path

from data_schemas.files import limits
from data_schemas.logbooks.rulebook import RULES

DOCS = Path(__file__).parents[2] / "docs"


def test_the_manual_has_every_rule_with_its_severity_and_limit():
    table = re.findall(
        r"^\| `([a-z-]+)` \| (error|warning)[^|]*\|([ 0-9]*)\|",
        (DOCS / "reference/rule-codes.md").read_text("utf-8"),
        re.M,
    )
    listed = {code: (severity, float(limit) if limit.strip() else None) for code, severity, limit in table}
    assert listed == {code: (rule.severity, rule.limit) for code, rule in RULES.items()}


def test_the_manual_states_every_limit():
    page = (DOCS / "logbooks/reading.md").read_text("utf-8")
    stated = [
        f" {limit.most:,} {limit.what.split()[0]}" for limit in vars(limits).values() if isinstance(limit, limits.Limit)
    ]
    assert [words for words in stated if words not in page] == []
