"""Targeting: the covariate `tactic`, the scores `pc1`, `pc2`..., or a filter, from the catch of several species."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpuestd.prepare.sample import Sample
from cpuestd.prepare.targeting import methods
from cpuestd.prepare.targeting.composition import Composition, SpeciesTable, summed, unit_codes
from cpuestd.prepare.targeting.evidence import ABSORBED_TREND, Evidence, trend
from cpuestd.spec.targeting import TargetingModel, TargetingSpec
from data_schemas.errors import ModelError, SpecError, counted, listing
from data_schemas.logbooks.hauls import Catches
from data_schemas.messages import Advice, Message, note, warning

FILTERED = "Unlikely to catch the target (Stephens-MacCall)"
WEAK_GAP = 0.05
"""It is between two and three standard errors."""


@dataclass(frozen=True, eq=False)
class Targeting:
    model: TargetingModel
    choice: pd.DataFrame
    """What the number of clusters or components was chosen from; for Stephens-MacCall, the coefficients."""
    before: Sample
    """The records as they are without targeting."""
    columns: pd.DataFrame
    species: SpeciesTable
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    evidence: Evidence | None = None
    """None if the target's own catch has no part in the tactics or scores."""

    @property
    def sample(self) -> Sample:
        sample = replace(self.before, records=self.before.records.assign(**self.columns))
        if self.model.method == "stephens-maccall":
            return sample.without(self.columns["target_chance"] < self.model.threshold, FILTERED)
        return sample

    @property
    def terms(self) -> list[str]:
        """For a formula."""
        return {"cluster": ["tactic"], "pca": [f"s({name})" for name in self.model.names]}.get(self.model.method, [])

    @cached_property
    def groups(self) -> pd.Series:
        """Each record's tactic; or else its third of the first component, or whether it is kept."""
        first = self.columns.iloc[:, 0]
        if self.model.method == "cluster":
            return first
        if self.model.method == "pca":
            names = np.array(["1 low pc1", "2 middle pc1", "3 high pc1"])
            return pd.Series(names[np.searchsorted(first.quantile([1 / 3, 2 / 3]), first)], first.index, name="tactic")
        return (first < self.model.threshold).map({False: "kept", True: "left out"}).rename("tactic")

    @cached_property
    def composition(self) -> pd.DataFrame:
        """Each common species' share of each tactic's catch."""
        codes, names = pd.factorize(self.groups, sort=True)
        shown = sorted({*self.species.chosen([]), *self.species.find(self.model.species)} - {-1})
        totals = pd.DataFrame(summed(codes, self.species.catches), names.rename("tactic"), self.species.names)
        shares = totals.div(totals.sum(axis=1).clip(1e-300), axis=0).iloc[:, shown].rename_axis(columns="species")
        return shares.stack().reset_index(name="catch_share")


def infer_targeting(
    sample: Sample, spec: TargetingSpec, catches: Catches | None, headers: Mapping[str, str]
) -> Targeting:
    records, saved = sample.records, spec.targeting_model and TargetingModel.load(spec.targeting_model)
    if saved and spec.targeting not in (None, saved.method):
        raise SpecError(
            f"{spec.targeting_model} is a model by {saved.method}.", Advice("Leave out ", {"targeting": ...}, ".")
        )
    wanted = saved.species if saved else spec.targeting_species
    table = SpeciesTable.of(records, catches, wanted, headers.get("catch", "catch"))
    by = saved.by if saved else spec.targeting_by or "haul"
    places = table.find(wanted) if saved else _species(table, spec)
    composition = Composition(records, unit_codes(records, by, headers), table, places)
    model, choice = (saved, pd.DataFrame()) if saved else _fitted(composition, table.names[places], spec, by)
    columns = methods.columns_of(model, composition)
    if taken := [name for name in columns if name in records]:
        raise SpecError(
            f"The logbook already has a column {taken[0]}.", Advice("Rename it, or leave out ", {"targeting": ...}, ".")
        )
    has_target = any(table.is_target[place] for place in places if place >= 0)
    result = Targeting(
        model, choice, sample, columns, table, evidence=Evidence.of(composition, columns) if has_target else None
    )
    warnings = [*_absorption(result)]
    if absent := [name for name, place in zip(model.species, places, strict=True) if place < 0]:
        if len(absent) == len(places):
            raise SpecError(f"The logbook has none of the saved model's species: {listing(absent)}.", "Fit a new one.")
        finding = f"The saved targeting model has {listing(absent)}, which this logbook never caught."
        warnings.append(warning("targeting-species-absent", finding))
    if "gap" in choice and choice["gap"].max() < WEAK_GAP:
        finding = "The tactics are hardly more distinct than chance would make them."
        advice = Advice("Try ", {"targeting_by": "trip"}, ", or leave out ", {"targeting": ...}, ".")
        warnings.append(warning("targeting-weak", finding, advice))
    return replace(result, notes=tuple(_notes(result, composition, spec)), warnings=tuple(warnings))


def _species(table: SpeciesTable, spec: TargetingSpec) -> list[int]:
    places = table.chosen(spec.targeting_species)
    if spec.targeting == "stephens-maccall":
        places = [place for place in places if not table.is_target[place]]
    if len(places) < (1 if spec.targeting == "stephens-maccall" else 2):
        raise ModelError(
            f"Targeting by {spec.targeting} needs more species than {listing(table.names[places]) or 'the target'}.",
            Advice("Name others with ", {"targeting_species": ...}, ", and the target with ", {"species": ...}, "."),
        )
    return places


def _fitted(
    composition: Composition, species: Sequence[str], spec: TargetingSpec, by: str
) -> tuple[TargetingModel, pd.DataFrame]:
    if (~composition.is_empty).sum() < 3:
        raise ModelError(f"Fewer than 3 hauls or trips caught {listing(species)}.", "Choose other species or units.")
    if spec.targeting == "cluster":
        numbers, choice = methods.fit_clusters(composition, species, spec.targeting_count, spec.targeting_seed)
    elif spec.targeting == "pca":
        numbers, choice = methods.fit_components(composition, spec.targeting_count)
    else:
        numbers, choice = methods.fit_stephens_maccall(composition, species)
    return TargetingModel.build({"method": spec.targeting, "by": by, "species": list(species), **numbers}), choice


def _notes(result: Targeting, composition: Composition, spec: TargetingSpec) -> Iterator[Message]:
    model, count = result.model, len(result.model.names)
    source = f"from the saved {spec.targeting_model.name}" if spec.targeting_model else ""
    rules = {"cluster": "by the gap statistic", "pca": "by eigenvalues over 1"}
    how = source or ("as asked" if spec.targeting_count else rules.get(model.method, ""))
    made = {
        "cluster": f"{counted(count, 'tactic')} by k-means, {how}",
        "pca": f"{counted(count, 'principal component')}, {how}",
        "stephens-maccall": f"Stephens-MacCall keeps a chance of the target of {model.threshold:.3f} or more {how}",
    }
    finding = f"Targeting: {made[model.method].strip()}. It is judged by {model.by}, from {listing(model.species)}."
    yield note("targeting", finding)
    if model.method != "stephens-maccall" and (empty := composition.is_empty[composition.unit].sum()):
        records = counted(empty, "record")
        finding = f"{records} with none of those species take the shares of their vessel's month or year."
        yield note("targeting-filled", finding)


def _absorption(result: Targeting) -> Iterator[Message]:
    """A warning, if the adjustment has a trend that may be the stock's own."""
    records = result.before.records
    advice = "Part of that may be a real change in the stock. Compare the index with and without targeting."
    if result.model.method == "stephens-maccall":
        kept, caught = (
            each.groupby(records["year"]).mean() for each in (result.groups == "kept", records["catch"] > 0)
        )
        if len(kept) > 2 and kept.min() > 0 and abs(change := trend(np.log(kept))) > ABSORBED_TREND < caught.corr(kept):
            finding = f"The share kept changes by {np.expm1(change):+.0%}, together with the target's presence."
            yield warning("targeting-trend", finding, advice, effect=abs(change))
    elif (evidence := result.evidence) and not evidence.is_borne_out:
        yield warning("targeting-trend", str(evidence), advice, effect=abs(evidence.change) / 2)
