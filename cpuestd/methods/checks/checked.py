"""A regression index with the checks that it always gets."""

from dataclasses import replace

from cpuestd.methods.checks.assumptions import assumption_messages
from cpuestd.methods.checks.unused import unused_column_messages
from cpuestd.methods.regression.added_term import TermTester
from cpuestd.methods.regression.standardize import RegressionResult, standardize_regression
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.regression import RegressionSpec
from data_schemas.messages import warnings_among


def standardize_checked(logbook: Logbook, spec: RegressionSpec) -> RegressionResult:
    """The columns that a user's own formula leaves out are tried later, with the diagnostics."""
    result = standardize_regression(logbook, spec)
    tester = TermTester(result.model)
    unused = unused_column_messages(logbook, tester, result.index) if spec.formula is None else []
    return replace(
        result.with_messages([*unused, *assumption_messages(tester, lacks_terms=bool(warnings_among(unused)))]),
        has_tried_columns=spec.formula is None,
    )
