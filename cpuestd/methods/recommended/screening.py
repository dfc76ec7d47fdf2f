"""Targeting and the other columns, tried in turn on a quick model of a sample of the records."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpuestd.methods.checks.candidates import Trial, try_column
from cpuestd.methods.checks.columns import Columns, says
from cpuestd.methods.checks.tactics import Tactics
from cpuestd.methods.checks.unused import SPECIES
from cpuestd.methods.recommended.plan import Choice, Plan, stepping_down
from cpuestd.methods.recommended.questions import OF_THE_SEA, Doubt, doubt_about
from cpuestd.methods.regression.added_term import TermTester
from cpuestd.methods.regression.model import fit_model
from cpuestd.methods.regression.model_spec import ModelSpec
from cpuestd.parallel import parallel_map
from cpuestd.prepare.logbook import Logbook
from cpuestd.prepare.sample import Sample
from data_schemas.messages import warning

_LEAST_GAIN, _LEAST_CHANGE = 0.002, 0.02
"""A term must lower the held-out deviance by the first share, or move a year by the second. With many records, a
trifle predicts better too."""
_LEAST_GAIN_OF_THE_SEA = 0.01
"""A column such as SST gains up to this by standing in for the places and days that the quick model blurs."""
_MOST_ADDED = 8
"""Terms. A working group must be able to read the model."""
_TOO_LITTLE = "It adds too little to the other terms."


@dataclass(frozen=True, eq=False)
class Screening:
    """A plan, with its quick model."""

    logbook: Logbook
    columns: Columns
    plan: Plan
    tester: TermTester

    @classmethod
    def of(cls, logbook: Logbook, plan: Plan) -> "Screening":
        columns = Columns.of(logbook, logbook.records)
        sampled = replace(logbook, sample=Sample(columns.records))

        def fit(plan: Plan) -> TermTester:
            model_spec = ModelSpec.of(sampled, plan.screening_spec)
            return TermTester(fit_model(sampled, model_spec, model_spec.usable(sampled, sampled.sample)))

        return cls(logbook, columns, *stepping_down(plan, fit, screening=True))

    def deciding(self, column: str, choice: Choice, logbook: Logbook | None = None) -> "Screening":
        plan = self.plan.choosing(column, choice)
        return Screening.of(logbook or self.logbook, plan) if choice.decision == "used" else replace(self, plan=plan)


def with_tactics(screening: Screening, tactics: Tactics) -> Screening:
    """Tactics that may take up part of the target's own trend are never used unasked."""
    if not tactics.are_distinct:
        reason = "The other species' catches show no distinct tactics."
        return screening.deciding(SPECIES, Choice("unused", reason))
    trial, unit = tactics.tried(screening.tester), tactics.settings["targeting_by"]
    if not _earns_its_place(trial):
        return screening.deciding(SPECIES, rejected(trial))
    if unit != "haul" and tactics.evidence.is_borne_out:
        reason = f"The other species' catches show what each {unit} was aimed at. {_gain(trial)}"
        for name in tactics.settings.get("targeting_species", [])[1:]:
            screening = screening.deciding(name, Choice("unused", "It is another species' catch, for targeting only."))
        return screening.deciding(SPECIES, Choice("used", reason, trial.term), tactics.logbook)
    if unit == "haul":
        reason = (
            "The other species' catches show distinct tactics, but no trips are known. Tactics that are judged from "
            "single records also take up changes in the stock."
        )
    else:
        reason = f"{tactics.evidence} So tactics would take up changes in the stock."
    if not trial.matters:
        return screening.deciding(SPECIES, Choice("unused", reason, change=trial.added.change))
    question = warning(
        "unused-column",
        f"Has the fleet changed its target? {reason} They are left out, and would move {trial.added.change}.",
        "If it has, use ",
        tactics.settings,
        ". If not, use ",
        {"ignore": [*screening.plan.asked.ignore, SPECIES]},
        ".",
        effect=trial.added.change.size / 2,
    )
    choice = Choice("ask", reason, change=trial.added.change)
    return replace(screening, plan=screening.plan.choosing(SPECIES, choice, question))


def with_named(screening: Screening, names: Sequence[str], reason: str) -> Screening:
    """The columns that the user asked for."""
    for name in (name for name in names if name not in screening.plan.used):
        screening = screening.deciding(name, Choice("used", reason, _trials(screening, [name])[0].term))
    return screening


def with_covariates(screening: Screening, names: Sequence[str]) -> Screening:
    """Forward selection. The doubtful columns come last, so that a plain one is used wherever it will serve."""
    for trial in _trials(screening, [name for name in names if says(name, "gear")]):
        if trial.is_factor and not trial.is_confounded:
            reason = "Gears and ways of fishing differ in catchability, so they are never pooled."
            screening = screening.deciding(trial.column, Choice("used", reason, trial.term))
    names = [name for name in names if name not in screening.plan.used]
    doubts = {name: doubt for name in names if (doubt := doubt_about(screening.columns, name))}
    remaining = [name for name in names if name not in doubts]
    for _ in range(_MOST_ADDED):
        trials = _trials(screening, remaining)
        for trial in trials:
            screening = screening.deciding(trial.column, rejected(trial))
        if not (earning := sorted(filter(_earns_its_place, trials), key=lambda trial: -trial.added.gains.sum())):
            break
        screening = screening.deciding(earning[0].column, Choice("used", _gain(earning[0]), earning[0].term))
        remaining = [trial.column for trial in earning[1:]]
    for name, doubt in doubts.items():
        screening = _with_doubtful(screening, _trials(screening, [name])[0], doubt)
    return screening


def _trials(screening: Screening, names: Sequence[str]) -> list[Trial]:
    tester, columns = screening.tester, screening.columns
    return parallel_map(lambda name: try_column(tester, columns, name), names, "Trying the columns")


def _earns_its_place(trial: Trial) -> bool:
    added = trial.added
    is_notable = added.gain_share >= _LEAST_GAIN or added.change.size >= _LEAST_CHANGE
    return added.predicts_better and is_notable and not trial.is_confounded


def _gain(trial: Trial) -> str:
    return f"It lowers the deviance of held-out records by {trial.added.gain_share:.1%}."


def rejected(trial: Trial) -> Choice:
    if trial.is_confounded:
        return Choice("unused", "Its effect cannot be told from that of the year.")
    if _earns_its_place(trial):
        reason = f"The model has {_MOST_ADDED} added terms that predict better."
    elif trial.added.predicts_better:
        reason = _TOO_LITTLE
    else:
        reason = "It does not predict held-out records better."
    return Choice("unused", reason, change=trial.added.change)


def _with_doubtful(screening: Screening, trial: Trial, doubt: Doubt) -> Screening:
    """The records cannot settle the doubt. So the user is asked, if the answer would move the index."""
    name, change = trial.column, trial.added.change
    if not _earns_its_place(trial):
        choice = rejected(trial)
    elif change.matters:
        choice = Choice("ask", doubt.question.format(screening.columns.header(name)))
    elif doubt is not OF_THE_SEA:
        choice = Choice("unused", "It may be an outcome of the haul.", change=change, is_doubtful=True)
    elif trial.added.gain_share < _LEAST_GAIN_OF_THE_SEA:
        choice = Choice("unused", _TOO_LITTLE, change=change)
    else:
        reason = f"{_gain(trial)} It is taken as catchability; as density, it would give much the same index."
        choice = Choice("used", reason, trial.term)
    return screening.deciding(name, choice)
