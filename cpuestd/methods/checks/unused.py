"""No column is ignored in silence: each one that a model leaves out is tried on it."""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice

import pandas as pd

from cpuestd.methods.checks.candidates import Trial, try_column, try_factor, try_position
from cpuestd.methods.checks.columns import MOST_COLUMNS, Columns, says
from cpuestd.methods.checks.tactics import infer_tactics
from cpuestd.methods.regression.added_term import LARGE_TREND_CHANGE, TermTester
from cpuestd.methods.regression.index.places import REGIONS
from cpuestd.methods.regression.model import Model
from cpuestd.parallel import parallel_map
from cpuestd.prepare.logbook import Logbook
from data_schemas.errors import listing
from data_schemas.index_file import Index
from data_schemas.logbooks.conditions import column_named
from data_schemas.messages import Advice, Message, note, warning

_MOST_ERAS = 4
"""A column with more values, one in each year, is a yearly series such as a price, and no change of gear."""
_LEFT_OUT_ALOUD = ("vessel", "member", "area")
"""A model that has to drop one of these says so itself."""
POSITION, SPECIES = "position", "species"
"""They stand for the latitude and longitude, and for the other species' catches."""


def ignored_columns(logbook: Logbook, names: Sequence[str]) -> set[str]:
    columns = {
        name if name in (POSITION, SPECIES) else column_named(name, logbook.records, logbook.headers, "Setting ignore")
        for name in names
    }
    return columns | {POSITION, "lat", "lon"} if columns & {POSITION, "lat", "lon"} else columns


def unused_column_messages(
    logbook: Logbook, tester: TermTester, index: Index, decided: Collection[str] = ()
) -> list[Message]:
    """The columns that are `decided` are not tried."""
    model, columns = tester.model, Columns.of(logbook, tester.model.sample.records)
    if len(model.prediction.cpue) < 2:
        return []
    used_or_ignored = _used_columns(model) | ignored_columns(logbook, model.model_spec.spec.ignore)
    settled = {*decided} | used_or_ignored
    unused = [name for name in columns if name not in settled]
    names = [name for name in islice(unused, MOST_COLUMNS) if not columns.objection(name)]
    trials = parallel_map(lambda name: try_column(tester, columns, name), names, "Unused columns")
    if "lat" not in settled and (position := try_position(tester)):
        trials.append(position)
    messages = list(left_out(model, columns, trials, index.table["se_log"].median()))
    messages += goes_with_year(model, columns, used_or_ignored)
    messages += unread_dates(tester, columns)
    messages += [] if SPECIES in settled else _unused_species(columns, tester, used_or_ignored)
    if untried := unused[MOST_COLUMNS:]:
        messages.append(
            note("untried-columns", f"There are too many columns to try all. Not tried: {listing(untried)}.")
        )
    return messages


def _used_columns(model: Model) -> set[str]:
    spec = model.model_spec
    used = {column for term in spec.all_terms for column in term.columns} | {str(spec.weights)}
    used |= {column for offset in spec.main.response.offsets for column in offset.columns}
    if "month" in used:
        used.add("quarter")
    return used | set(REGIONS) if model.mesh else used


def left_out(model: Model, columns: Columns, trials: Sequence[Trial], se_log: float) -> Iterator[Message]:
    """One warning for all the columns that would move the index, with the formula that has them.

    Even a steady fleet fishes better places and waters in some years than in others, and the CV allows for that. So it
    is only a note if those move no trend, and no year by over two standard errors.
    """
    moving = sorted((trial for trial in trials if trial.matters), key=lambda trial: -trial.added.change.size)
    if not moving:
        return
    formula = {"formula": " + ".join([model.model_spec.formula, *(trial.term for trial in moving)])}
    found = [f"{columns.header(trial.column)} would move {trial.added.change}." for trial in moving]
    names = [trial.column for trial in moving]
    is_chance = all(
        (trial.column == POSITION or columns.is_of_the_sea(trial.column))
        and abs(trial.added.change.trend) < LARGE_TREND_CHANGE
        and trial.added.change.size < 2 * se_log
        for trial in moving
    )
    told = warning(
        "unused-column",
        f"The model leaves out {listing(map(columns.header, names))}. Adding {' Adding '.join(found)}",
        "Use ",
        formula,
        "" if model.mesh else Advice(", or ", {"method": "auto"}),
        ". If a column should stay out, name it in ",
        {"ignore": ...},
        ".",
        effect=moving[0].added.change.size,
    )
    yield told.as_note() if is_chance else told


def goes_with_year(model: Model, columns: Columns, used_or_ignored: Collection[str]) -> Iterator[Message]:
    """A gear or a fleet that took over from another cannot be told from a change in the stock."""
    years, spec = columns.records["year"], model.model_spec.spec
    settled = {"month", "quarter", *used_or_ignored}
    for name in (name for name in islice(columns, MOST_COLUMNS) if name not in settled and not says(name, "calendar")):
        values = columns.records[name]
        if name in _LEFT_OUT_ALOUD or not 1 < values.nunique() <= min(years.nunique() - 1, _MOST_ERAS):
            continue
        usual = values.groupby(years).first()
        starts = [int(year) for year in usual.index[usual.ne(usual.shift()).fillna(True)][1:]]
        if (values.groupby(years).nunique() == 1).all() and not set(starts) <= set(spec.split):
            finding = (
                f"{columns.header(name)} changes in {listing(starts)}, and no year has two of its values. If it "
                "affects catch rates, that effect is in the index."
            )
            advice = "Split the series with ", {"split": starts}, ", or name the column in ", {"ignore": ...}, "."
            yield warning("confounded-column", finding, *advice)


def unread_dates(tester: TermTester, columns: Columns) -> Iterator[Message]:
    """Dates under a header that was not recognized, in a logbook that has no other months."""
    records = tester.model.sample.records
    ignored = tester.model.model_spec.spec.ignore
    for name in (name for name in columns if "month" not in records and name not in ignored and columns.is_date(name)):
        codes, words = pd.factorize(records[name], use_na_sentinel=False)
        text = pd.Series(words).astype("str").str.removesuffix(".0")
        readings = (
            pd.to_datetime(text, format="mixed", dayfirst=first, errors="coerce", utc=True) for first in (False, True)
        )
        trials = (try_factor(tester, name, "month", each.dt.month.take(codes)) for each in readings)
        if trial := next((trial for trial in trials if trial.matters), None):
            yield warning(
                "unused-column",
                f"{name} holds dates, which are not used. Their months would move {trial.added.change}.",
                "Use ",
                {"columns.date": name},
                ".",
                effect=trial.added.change.size,
            )
            return


def _unused_species(columns: Columns, tester: TermTester, ignored: Collection[str]) -> Iterator[Message]:
    if columns.logbook.targeting or not (tactics := infer_tactics(columns, ignored)) or not tactics.are_distinct:
        return
    if tactics.evidence.is_borne_out and (trial := tactics.tried(tester)).matters:
        yield warning(
            "unused-column",
            f"The other species' catches show a change in targeting. It would move {trial.added.change}.",
            "Use ",
            tactics.settings,
            ", with tactic in the formula.",
            effect=trial.added.change.size,
        )
