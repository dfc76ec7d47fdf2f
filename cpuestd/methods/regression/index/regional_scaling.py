"""Regional scaling (Hoyle and Langley 2020): sub-areas' indices in proportion to their biomass."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpuestd.methods.regression.index.prediction_grid import PredictionGrid
from data_schemas.errors import ModelError, listing
from data_schemas.index_file import Index
from data_schemas.messages import Advice, note


def scaling_factors(index: Index, grid: PredictionGrid, period: tuple[int, int] | None) -> pd.DataFrame:
    """Each series' share of the sum of area times mean `cpue`, over the times of the period that all series have."""
    table = index.table.assign(area=grid.sizes, biomass=grid.sizes * index.table["cpue"])
    table = table[table["year"].between(*period)] if period else table
    table = table[table.groupby(index.time_columns)["series"].transform("size") == index.table["series"].nunique()]
    if table.empty:
        raise ModelError(
            f"No year of the reference period has an index in all of {listing(index.table['series'].unique())}.",
            Advice("Choose other ", {"scaling_years": ...}, ", or leave out a sub-area with ", {"where": ...}, "."),
        )
    means = table.groupby("series", sort=False)[["area", "cpue", "biomass", "index"]].mean()
    share = means["biomass"] / means["biomass"].sum()
    factors = means[["area", "cpue"]].assign(biomass_share=share, multiplier=share / means["index"])
    return factors.assign(first_year=table["year"].min(), last_year=table["year"].max()).reset_index()


def regionally_scaled(index: Index, factors: pd.DataFrame) -> Index:
    multiplier = index.table["series"].map(factors.set_index("series")["multiplier"]).to_numpy(np.float64)
    table = index.table.assign(**{name: index.table[name] * multiplier for name in ("index", "lower", "upper")})
    shares = listing(f"{row.series} {row.biomass_share:.1%}" for row in factors.itertuples())
    finding = (
        f"Regional scaling: in {factors['first_year'][0]}-{factors['last_year'][0]} the mean of each series "
        f"equals its share of the biomass ({shares}), so an assessment can give them one catchability. "
        "The CVs do not include the uncertainty of these shares."
    )
    return replace(index, table=table, notes=(*index.notes, note("regional-scaling", finding)))
