"""How much an index depends on the analyst's choices: the index beside its reasonable alternatives."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpuestd.evaluation.sensitivity.alternatives import Variant, plain_spec, variants
from cpuestd.index.standardization import Standardization
from cpuestd.index.withholding import without_totals
from cpuestd.parallel import parallel_map
from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.analysis import folder_name
from cpuestd.spec.methods import MethodSpec
from cpuestd.spec.sensitivity import SensitivitySpec
from data_schemas.errors import Refusal, SpecError
from data_schemas.files.output import csv_bytes
from data_schemas.index_file import Index
from data_schemas.messages import note

Standardizer = Callable[[Logbook, MethodSpec], Standardization]
_RECENT_YEARS = 3
_MANY_RECORDS = 5_000
"""With more, the alternatives take longer than new processes do to start."""
_CHOICES = {
    "family": "the family",
    "space": "the treatment of space",
    "vessels": "the choice of vessels",
    "members": "the choice of members",
    "targeting": "targeting",
    "retrospective": "which years are included",
    "creep": "effort creep",
}


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Alternatives are fitted when they are first asked for."""

    logbook: Logbook
    spec: MethodSpec
    result: Standardization
    how: SensitivitySpec
    standardize: Standardizer = field(repr=False)
    _fitted: dict[str, Index | str] = field(default_factory=dict, repr=False)

    @property
    def base(self) -> Index:
        return self.result.index

    @property
    def is_slow(self) -> bool:
        """Whether the alternatives are fitted in other processes from the start."""
        return len(self.logbook.records) > _MANY_RECORDS and sum(not each.creep for each in self.variants.values()) > 1

    @cached_property
    def variants(self) -> dict[str, Variant]:
        """By the name of their series. One of the user's takes the place of a built-in one of its name."""
        by_folder = {folder_name(each.name): each for each in variants(self.logbook, self.result, self.how)}
        return {f"{self.spec.name}: {each.name}": each for each in by_folder.values()}

    def fitted(self, names: Collection[str]) -> dict[str, Index | str]:
        """The index of each, or why it was refused."""
        logbook, spec, standardize = self.logbook, plain_spec(self.spec, self.result), self.standardize

        def fit(variant: Variant) -> Index | str:
            try:
                index = standardize(*variant.applied(logbook, spec)).index
                # Sums and differences of several alternatives' totals could give those of one vessel.
                return replace(index, table=without_totals(index.table)) if logbook.audience.is_public else index
            except Refusal as refusal:
                if variant.kind == "own" and isinstance(refusal, SpecError):
                    refusal.problem = f"Alternative '{variant.name}': {refusal.problem}"
                    raise
                reason = refusal.problem.splitlines()[0]
                return "The reason is withheld." if logbook.audience.naming(reason) else reason

        new = {name: self.variants[name] for name in names if name not in self._fitted}
        self._fitted.update({name: self._with_creep(name, each.creep) for name, each in new.items() if each.creep})
        new = {name: each for name, each in new.items() if not each.creep}
        fits = parallel_map(fit, new.values(), "Sensitivity", slow=self.is_slow)
        self._fitted.update(zip(new, fits, strict=True))
        return {name: self._fitted[name] for name in names}

    def _with_creep(self, name: str, rate: float) -> Index:
        table = self.base.table.assign(series=name + self.base.table["series"].str.removeprefix(self.spec.name))
        power, series = (1 + rate) ** (table["year"] - table["year"].min()), table["series"]
        level = (table["index"] / power).groupby(series).transform("mean") / table["index"].groupby(series).transform(
            "mean"
        )
        scaled = {column: table[column] / power / level for column in ("index", "lower", "upper")}
        told = note(
            "effort-creep", f"Fishing power is assumed to grow by {rate:.0%} a year, and the index is divided by it."
        )
        return replace(
            self.base, table=table.assign(cpue=table["cpue"] / power, **scaled), notes=(*self.base.notes, told)
        )

    @cached_property
    def indices(self) -> pd.DataFrame:
        """Each alternative's yearly `index`, scaled to the mean of the `base` over the years that both have."""
        base, tables = _yearly(self.base, self.spec.name).rename(columns={"index": "base"}), []
        for name, index in self.fitted(self.variants).items():
            if isinstance(index, Index):
                both = base.merge(_yearly(index, name))
                means = both.groupby("part")[["base", "index"]].transform("mean")
                own = {"kind": self.variants[name].kind, "alternative": self.variants[name].name}
                tables.append(both.assign(index=both["index"] * means["base"] / means["index"], **own))
        table = pd.concat([base[:0].assign(index=0.0, kind="", alternative=""), *tables], ignore_index=True)
        return table.assign(series=self.spec.name + table["part"])[
            ["series", "kind", "alternative", "year", "base", "index"]
        ]

    @cached_property
    def table(self) -> pd.DataFrame:
        """Over the years that both have. Trends are in shares a year, and `typical_change` is a root mean square."""
        rows: list[tuple[object, ...]] = []
        for (kind, name, series), own in self.indices.groupby(["kind", "alternative", "series"], sort=False):
            if len(own) > 1:
                before, after = np.expm1(
                    np.polyfit(own["year"] - own["year"].mean(), np.log(own[["base", "index"]]), 1)[0]
                )
                recent, gaps = own.tail(min(_RECENT_YEARS, len(own) - 1)), np.log(own["index"] / own["base"])
                recent_change = recent["index"].mean() / recent["base"].mean() - 1
                rows.append((series, kind, name, after, after - before, recent_change, "", np.expm1(gaps.std(ddof=0))))
        for name, reason in self.fitted(self.variants).items():
            if isinstance(reason, str):
                variant = self.variants[name]
                rows.append((self.spec.name, variant.kind, variant.name, *[np.nan] * 3, reason, np.nan))
        columns = [
            "series",
            "kind",
            "alternative",
            "trend",
            "trend_change",
            "recent_change",
            "refused",
            "typical_change",
        ]
        return pd.DataFrame(rows, columns=columns)

    @property
    def conclusion(self) -> str:
        """No logbook can show effort creep, so it is named apart from the choices that the records bear on."""
        table = self.table.dropna(subset="typical_change").sort_values("typical_change", ascending=False)
        tested, creep = table[table["kind"] != "creep"], table[table["kind"] == "creep"]
        if table.empty:
            return "No alternative could be fitted."
        top, *assumed = (own.iloc[0] for own in (tested, creep) if len(own))
        choice = _CHOICES.get(top["kind"], "one of your own")
        other = f"The alternative '{top['alternative']}'"
        if top["kind"] == "retrospective":
            other = f"Leaving out the years after {top['alternative'].removeprefix('to ')}"
        text = (
            f"The choice that matters most is {choice}. {other} changes a typical year "
            f"of {top['series']} by {top['typical_change']:.1%}, the last three years by {top['recent_change']:+.1%}, "
            f"and the trend by {100 * top['trend_change']:+z.1f} percentage points a year."
        )
        before = (
            f"Undetected {each['alternative'].replace('creep', 'creep of')} a year would change recent years by "
            f"{each['recent_change']:+.1%}."
            for each in assumed
        )
        return " ".join([*before, text])

    def files(self) -> dict[str, bytes]:
        files = {"summary.csv": csv_bytes(self.table), "indices.csv": csv_bytes(self.indices)}
        for name, index in self.fitted(self.variants).items():
            if isinstance(index, Index):
                folder = folder_name(self.variants[name].name)
                files |= {f"{folder}/{file}": data for file, data in index.files().items()}
        return files


def _yearly(index: Index, name: str) -> pd.DataFrame:
    """`part` tells the series of a sub-area or a period. A period's last year may differ between alternatives."""
    part = index.table["series"].map(lambda series: re.sub(r"( \d{4})-\d{4}$", r"\1-", series.removeprefix(name)))
    return index.table.groupby([part.rename("part"), "year"], sort=False)["index"].mean().reset_index()
