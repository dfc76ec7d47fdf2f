"""An index as others may see it."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from cpuestd.index.standardization import centred
from cpuestd.prepare import public
from cpuestd.prepare.audience import WITHHELD_SETTING, Audience
from cpuestd.prepare.confidentiality import in_thin_groups
from data_schemas.errors import listing
from data_schemas.index_file import Index
from data_schemas.messages import note, notes_among, warning, warnings_among


def thinly_reduced(whole: pd.DataFrame, part: pd.DataFrame, fewest: int) -> list[int]:
    """The years in which the records that `part` lacks are from too few vessels. Subtraction would give their catch."""
    lacking = whole[~whole.index.isin(part.index)]
    return sorted(lacking["year"][in_thin_groups(lacking, [lacking["year"]], fewest)].unique())


def without_totals(table: pd.DataFrame, is_blank: pd.Series | bool = True) -> pd.DataFrame:
    is_blank = pd.Series(is_blank, table.index)
    return table.assign(
        nominal=table["nominal"].mask(is_blank), records=table["records"].astype("Int64").mask(is_blank)
    )


def for_audience(index: Index, audience: Audience, blank_years: Collection[int] = ()) -> Index:
    """Without private messages and settings. In `blank_years`, the totals of its records are blank."""
    messages = audience.messages(
        index.messages, public.MESSAGES | (set() if blank_years else public.MESSAGES_OF_SHARES)
    )
    table, is_blank = index.table, index.table["year"].isin(blank_years)
    if is_blank.any():
        table = without_totals(table, is_blank)
        finding = (
            f"The nominal CPUE and the records of {listing(table['year'][is_blank].unique())} are blank. With the "
            f"logbook's totals, they would give the catch of fewer than {audience.fewest} vessels."
        )
        messages.append(note("values-withheld", finding))
    specification = index.provenance["specification"]
    provenance = {
        **index.provenance,
        "specification": specification
        | {name: audience.settings(specification[name]) for name in ("logbook", "index")},
    }
    for name in ("inputs", "method_inputs"):
        provenance[name] = [
            each | {"file": WITHHELD_SETTING} if audience.naming(each["file"], distinct=True) else each
            for each in provenance[name]
        ]
    return replace(
        index, table=table, provenance=provenance, notes=notes_among(messages), warnings=warnings_among(messages)
    )


def of_enough_vessels(index: Index, fewest: int) -> Index | None:
    """A finished series without its thin values. It is scaled afresh, or its mean would tell them."""
    few = index.table["vessels"].lt(fewest).fillna(False).to_numpy(bool)
    if not few.any():
        return index
    if (~few).sum() < 2 or index.covariance is None:
        return None
    table, covariance = index.table[~few].reset_index(drop=True), centred(index.covariance[np.ix_(~few, ~few)])
    values, se_log = (
        table["index"] / table["index"].mean() * index.table["index"].mean(),
        np.sqrt(covariance.diagonal()),
    )
    margin = (table["upper"] / table["index"]) ** (se_log / table["se_log"].clip(1e-12))
    table = table.assign(
        index=values, se_log=se_log, cv=np.sqrt(np.expm1(se_log**2)), lower=values / margin, upper=values * margin
    )
    years = listing(index.table["year"][few].unique())
    finding = f"Values in {years} are withheld, as fewer than {fewest} vessels are behind them."
    return replace(
        index, table=table, covariance=covariance, warnings=(*index.warnings, warning("values-withheld", finding))
    )
