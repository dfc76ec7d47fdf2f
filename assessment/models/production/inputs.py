"""The catch, indices and priors of a production model, from its specification."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from assessment.interface.priors import Prior
from assessment.interface.series import (
    Series,
    checked_abundance,
    checked_catch,
    read_abundance,
    read_catch,
    with_settings,
)
from assessment.models.production.observation import IndexModel, of_index
from assessment.models.production.spec import ProductionIndexSpec, ProductionSpec
from data_schemas.assessment_files.jabba_files import read_jabba
from data_schemas.errors import DataError, SpecError, counted, listing
from data_schemas.files.source import Source
from data_schemas.index_file import Index
from data_schemas.messages import Message, note

LEAST_YEARS = 5
STOCK = ("K", "r", "shape", "initial_depletion", "process_variance")
OF_INDEX = ("q", "observation_variance", "hyperstability")

_DEFAULTS = {
    "r": "lognormal(median=0.4, cv=1)",
    "shape": "gamma(2, 2)",
    "initial_depletion": "lognormal(median=0.7, cv=0.5)",
    "process_variance": "lognormal(median=0.01, sd_log=1)",
    "observation_variance": "lognormal(median=0.03, sd_log=1.25)",
    "q": "log_uniform()",
    "hyperstability": "1",
    "catchability_variance": "lognormal(median=0.0025, sd_log=1)",
    "catchability_trend": "lognormal(median=1, sd_log=0.02)",
    "catchability_step": "lognormal(median=1, sd_log=1)",
}
"""Our choice. Catchability walks by about 5% a year, trends by up to 4%, and steps by up to a factor of 7."""
_DEFAULT_SHAPES = {"schaefer": "1", "fox": "0", "jabba": "2"}
_K_IN_LARGEST_CATCHES = 8


@dataclass(frozen=True, eq=False)
class Inputs:
    catch: pd.Series
    observations: pd.DataFrame
    """`series, year, observed, known_variance`."""
    priors: Mapping[str, Prior]
    """By parameter; those of an index are named as by `of_index`."""
    defaults: frozenset[str]
    sources: tuple[Source, ...]
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]
    indices: Mapping[str, IndexModel]

    @property
    def series(self) -> list[str]:
        return list(self.observations["series"].unique())

    @property
    def last_state(self) -> int:
        """The last year whose starting biomass an index sees."""
        later = self.observations["series"].map({name: index.timing > 0 for name, index in self.indices.items()})
        return int((self.observations["year"] + later).max())

    def peeled(self, years: int) -> "Inputs":
        """An index that runs a year past the catch still does. The priors stay as they were."""
        last, rows = self.catch.index[-1], self.observations
        ends = rows.groupby("series")["year"].transform("max").clip(lower=last)
        return replace(self, catch=self.catch.loc[: last - years], observations=rows[rows["year"] <= ends - years])

    def check(self) -> None:
        if len(self.catch) < LEAST_YEARS or self.observations["year"].nunique() < 3:
            raise DataError(
                f"There are {counted(len(self.catch), 'year')} of catch and "
                f"{self.observations['year'].nunique()} with an index.",
                f"The model needs {LEAST_YEARS} years of catch and 3 with an index, and is of little use with so few.",
            )
        if not self.catch.any():
            raise DataError("The catch is zero in every year.", "The model takes its scale from the catch; supply it.")


def read_inputs(spec: ProductionSpec, supplied: Mapping[str, Index]) -> Inputs:
    catch, indices = _read_jabba(spec, supplied) if spec.jabba else _read_tables(spec, supplied)
    priors, defaults = _stock_priors(spec, float(catch.values.max()))
    tables, notes, warnings, models = [], [*catch.notes], [], {}
    for setting, whole in _with_group_priors(indices, spec):
        series = _within(catch, whole, setting)
        variance = setting.variance or ("both" if series.errors_meant else "estimated")
        tables.append(_observations(series, setting, variance))
        models[series.name] = model = _index_model(setting, series, [other for other, _ in indices])
        for name in _parameters(model):
            parameter = name.partition("[")[0]
            given = getattr(setting, parameter) or getattr(spec.priors, parameter, None)
            if parameter == "observation_variance" and variance == "cv":
                given = Prior.parse(0)
            priors[name] = given or Prior.parse(_DEFAULTS[parameter])
            defaults |= set() if given else {name}
        _check_variance(setting, variance, tables[-1], priors[of_index("observation_variance", series.name)])
        notes += [*_index_notes(whole, series, setting, variance), *_model_notes(model)]
        warnings += [each.about(f"Index '{series.name}'") for each in series.warnings]
    sources = dict.fromkeys(source for series in (catch, *(s for _, s in indices)) for source in series.sources)
    observations = pd.concat(tables, ignore_index=True)
    return Inputs(
        catch.values, observations, priors, defaults, (*sources,), (*dict.fromkeys(notes),), (*warnings,), models
    )


_Indices = list[tuple[ProductionIndexSpec, Series]]
_Read = tuple[Series, _Indices]


def _read_tables(spec: ProductionSpec, supplied: Mapping[str, Index]) -> _Read:
    assert spec.catch
    return read_catch(spec.catch, spec.years), [(index, read_abundance(index, supplied)) for index in spec.index]


def _read_jabba(spec: ProductionSpec, supplied: Mapping[str, Index]) -> _Read:
    """Every index of the files, or those that the specification lists."""
    assert spec.jabba
    files = read_jabba(spec.jabba.catch, spec.jabba.cpue, spec.jabba.se)
    catch = checked_catch(f"The catch in {spec.jabba.catch}", files.catch, spec.years)
    indices = []
    for index in spec.index or [ProductionIndexSpec(name=name) for name in files.cpue]:
        if index.file or index.values is not None or (index.series or index.name) in supplied.keys() - files.cpue:
            indices.append((index, read_abundance(index, supplied)))
        else:
            values, se_log = files.series(index.column or index.series or index.name)
            series = Series(index.name, values, se_log, files.sources[1:], errors_meant=bool(spec.jabba.se))
            indices.append((index, checked_abundance(with_settings(series, index))))
    return replace(catch, sources=files.sources, notes=files.notes), indices


def _within(catch: Series, series: Series, setting: ProductionIndexSpec) -> Series:
    """The years of the catch, and the start of the next unless the user cut the catch short there."""
    first, last = catch.values.index[[0, -1]]
    inside = series.between(first, last + (not setting.time and (not catch.cut_short or setting.years is not None)))
    if inside.values.empty:
        raise DataError(
            f"Index '{series.name}' has no value in the years of the catch, {first} to {last}.",
            "Extend the years, or remove the index.",
        )
    return inside


def _with_group_priors(indices: _Indices, spec: ProductionSpec) -> Iterator[tuple[ProductionIndexSpec, Series]]:
    """A prior that one index of a hyperstability group has is that of them all."""
    for setting, series in indices:
        if group := setting.hyperstability_group:
            own = {i.hyperstability for i, _ in indices if i.hyperstability_group == group and i.hyperstability}
            if len(own) > 1 or not (own or spec.priors.hyperstability):
                raise SpecError(
                    f"The hyperstability group '{group}' has {counted(len(own), 'prior')}.",
                    'Give one, as in hyperstability = "uniform(0.1, 1.5)", on one of its indices.',
                )
            setting = setting.model_copy(update={"hyperstability": next(iter(own), None)})
        yield setting, series


def _index_model(setting: ProductionIndexSpec, series: Series, every: Sequence[ProductionIndexSpec]) -> IndexModel:
    first, last = map(int, series.values.index[[0, -1]])
    start, end = setting.catchability_years or (first, last)
    drifting, breaks = (max(start, first), min(end, last)), tuple(sorted(set(setting.catchability_breaks)))
    if not all(first < year <= last for year in breaks) or (setting.catchability_years and drifting[0] >= drifting[1]):
        raise SpecError(
            f"The catchability of '{series.name}' changes outside the years of the index, {first} to {last}.",
            "Correct catchability_breaks or catchability_years. A break is the first year of the new level.",
        )
    group = setting.hyperstability_group
    leader = next((other.name for other in every if group and other.hyperstability_group == group), series.name)
    shared = None if leader == series.name else leader
    return IndexModel(series.name, drifting, setting.catchability, breaks, setting.time, shared)


def _parameters(model: IndexModel) -> list[str]:
    drift = {"walk": ["catchability_variance"], "trend": ["catchability_trend"], "constant": []}[model.catchability]
    return [*(of_index(parameter, model.name) for parameter in (*OF_INDEX, *drift)), *model.steps]


def _model_notes(model: IndexModel) -> list[Message]:
    parts = []
    if model.timing:
        parts.append(f"it follows the biomass {model.timing:g} of the way through the year")
    if model.catchability != "constant":
        shape = "a random walk" if model.catchability == "walk" else "a trend"
        parts.append(f"catchability has {shape} from {model.drifting[0]} to {model.drifting[1]}")
    if model.breaks:
        parts.append(f"catchability has a new level from {listing(model.breaks)}")
    if model.exponent_of:
        parts.append(f"it shares the hyperstability exponent of '{model.exponent_of}'")
    return [note("index-model", f"Index '{model.name}': {'; '.join(parts)}.")] if parts else []


def _observations(series: Series, setting: ProductionIndexSpec, variance: str) -> pd.DataFrame:
    known = setting.added_se_log**2 + (0.0 if variance == "estimated" else series.errors().to_numpy() ** 2)
    years, values = series.values.index, series.values.to_numpy()
    return pd.DataFrame({"series": series.name, "year": years, "observed": values, "known_variance": known})


def _check_variance(setting: ProductionIndexSpec, variance: str, rows: pd.DataFrame, prior: Prior) -> None:
    if variance == "cv" and setting.observation_variance:
        raise SpecError(
            f"Index '{setting.name}' takes its variance from its CVs, yet has an observation_variance.",
            'Remove it, or set variance = "both".',
        )
    if prior.upper == 0 and (exact := rows["known_variance"] == 0).any():
        raise DataError(
            f"Index '{setting.name}' has no error at all in {listing(rows['year'][exact])}.",
            "Give it a CV above zero, or let the model estimate a variance.",
        )


def _index_notes(whole: Series, used: Series, setting: ProductionIndexSpec, variance: str) -> list[Message]:
    from_cvs = {"estimated": "estimated", "cv": "from its CVs", "both": "from its CVs, plus an estimated part"}
    years = used.values.index
    finding = f"Index '{used.name}': {counted(len(years), 'value')}, {years[0]} to {years[-1]}; variance "
    finding += from_cvs[variance] + (f", plus {setting.added_se_log:g} squared." if setting.added_se_log else ".")
    if variance == "estimated" and used.se_log.notna().any():
        finding += " Its CVs are not used."
    if len(left := whole.values.index.difference(years)):
        finding += f" Left out, as outside the years of the assessment: {listing(left, 6)}."
    return [note("index-used", finding), *(each for each in used.notes if each.code == "simulated")]


def _stock_priors(spec: ProductionSpec, largest_catch: float) -> tuple[dict[str, Prior], frozenset[str]]:
    size = _K_IN_LARGEST_CATCHES * largest_catch or 1
    texts = _DEFAULTS | {"shape": _DEFAULT_SHAPES.get(spec.curve, _DEFAULTS["shape"])}
    defaults = {name: Prior.parse(text) for name, text in texts.items()}
    defaults["K"] = replace(
        Prior.parse("lognormal(median=1, cv=1)").times(size), text=f"lognormal(median={size:.6g}, cv=1)"
    )
    settled = {"shape"} if spec.curve in ("schaefer", "fox") else set()
    priors = {name: getattr(spec.priors, name) or defaults[name] for name in STOCK}
    return priors, frozenset(name for name in STOCK if not getattr(spec.priors, name)) - settled
