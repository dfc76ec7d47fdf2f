"""The recommended index: a short list of stated rules that a careful analyst would follow.

See docs/indices/recommended.md.
"""

from dataclasses import replace
from typing import Any

from cpuestd.methods.checks.assumptions import assumption_messages
from cpuestd.methods.checks.columns import MOST_COLUMNS, Columns
from cpuestd.methods.checks.tactics import infer_tactics
from cpuestd.methods.checks.unused import SPECIES, ignored_columns, unused_column_messages
from cpuestd.methods.recommended.choices import choices_table, with_changes
from cpuestd.methods.recommended.family import with_family
from cpuestd.methods.recommended.plan import Choice, Plan, columns_of, stepping_down
from cpuestd.methods.recommended.questions import with_questions
from cpuestd.methods.recommended.result import RecommendedResult
from cpuestd.methods.recommended.screening import Screening, with_covariates, with_named, with_tactics
from cpuestd.methods.recommended.start import starting_plan
from cpuestd.methods.regression.added_term import TermTester
from cpuestd.methods.regression.standardize import RegressionResult, standardize_regression
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.methods import method_spec
from cpuestd.spec.regression import AutoSpec, RegressionSpec, SpatiotemporalSpec
from cpuestd.spec.targeting import TargetingSpec
from data_schemas.errors import ModelError
from data_schemas.logbooks.conditions import column_named
from data_schemas.messages import Settings, note

__all__ = ["RecommendedResult", "standardize_recommended"]


def standardize_recommended(logbook: Logbook, spec: AutoSpec) -> RecommendedResult:
    logbook.require("the recommended index")
    screening = _screened(logbook, spec)
    logbook, screen = screening.logbook, screening.tester.model
    plan = with_family(screening.plan, screen, logbook.records["catch"].to_numpy(float))
    plan, result = stepping_down(plan, lambda plan: _fitted(logbook, plan))
    tester = TermTester(result.model)
    plan = with_questions(with_changes(plan, screen, result.model), screening.columns, tester)
    untried = {
        column for name, choice in plan.choices.items() if not choice.is_idle for column in (name, *columns_of(name))
    }
    checks = [*unused_column_messages(logbook, tester, result.index, {SPECIES, *untried}), *assumption_messages(tester)]
    chosen = _chosen(plan, logbook)
    kept = note("chosen-model", "The model was chosen from the records.", "To keep it, use ", chosen, ".")
    told = [*result.index.messages, *plan.messages, *checks, kept]
    told = [each.with_settings(lambda remedy: _applicable(remedy, chosen)) for each in told]
    result = replace(result, index=replace(result.index, notes=(), warnings=()), has_tried_columns=True)
    result = result.with_messages(told)
    return RecommendedResult(
        **vars(result), choices=choices_table(plan, screening.columns), settings=plan.settings, plan=plan
    )


def _screened(logbook: Logbook, spec: AutoSpec) -> Screening:
    columns, ignored = Columns.of(logbook, logbook.records), ignored_columns(logbook, spec.ignore)
    screening = Screening.of(logbook, _with_given(starting_plan(spec, columns, ignored), logbook))
    if not logbook.targeting and SPECIES not in ignored and (tactics := infer_tactics(columns, ignored)):
        screening = with_tactics(screening, tactics)
    for setting in ("catchability", "density"):
        names = [_column(name, logbook, setting) for name in getattr(spec, setting)]
        screening = with_named(screening, names, f"The setting {setting} names it.")
    candidates: list[str] = []
    for name in (name for name in columns if name not in screening.plan.choices):
        objection = columns.objection(name) if len(candidates) < MOST_COLUMNS else "There are too many columns to try."
        if objection:
            screening = screening.deciding(name, Choice("unused", objection))
        else:
            candidates.append(name)
    return with_covariates(screening, candidates)


def _with_given(plan: Plan, logbook: Logbook) -> Plan:
    """The columns that the user's own settings have put to use."""
    if logbook.targeting:
        terms = " + ".join(logbook.targeting.terms)
        plan = plan.choosing(SPECIES, Choice("used", "The setting targeting asks for it.", terms))
    for setting in ("prior_weights", "by"):
        if (name := getattr(plan.asked, setting)) and name != "quarter":
            column = _column(name, logbook, setting)
            if column not in plan.used:
                plan = plan.choosing(column, Choice("used", f"The setting {setting} names it."))
    return plan


def _column(name: str, logbook: Logbook, setting: str) -> str:
    return column_named(name, logbook.records, logbook.headers, f"Setting {setting}")


def _fitted(logbook: Logbook, plan: Plan) -> RegressionResult:
    spec = method_spec(plan.settings)
    assert isinstance(spec, RegressionSpec)
    result = standardize_regression(logbook, spec)
    for message in result.messages:
        if message.code == "not-converged" and plan.has_fields:
            raise ModelError(message.text, message.advice)
    return result


def _chosen(plan: Plan, logbook: Logbook) -> dict[str, Any]:
    """The settings that turn what was asked into the plain model."""
    chosen = {name: value for name, value in plan.settings.items() if name not in plan.asked.model_fields_set}
    chosen = {"method": plan.settings["method"], **chosen}
    chosen.pop("series", None)
    if logbook.targeting and logbook.spec.targeting:
        chosen |= logbook.spec.model_dump(include=set(TargetingSpec.model_fields), exclude_defaults=True, mode="json")
    return chosen


def _applicable(remedy: Settings, chosen: Settings) -> Settings:
    """`auto` takes no formula and no mesh, so a remedy that changes one starts from the chosen model."""
    of_plain_models = SpatiotemporalSpec.model_fields.keys() - AutoSpec.model_fields.keys()
    return {**chosen, **remedy} if of_plain_models & remedy.keys() and ... not in remedy.values() else remedy
