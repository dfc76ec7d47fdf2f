"""The nominal index: total catch over total effort."""

import numpy as np

from cpuestd.prepare.logbook import Logbook
from cpuestd.spec.index import NominalSpec
from cpuestd.standardization import Standardization, make_index, without_empty_years
from cpuestd.uncertainty import bootstrap, independent_records, ratio_variance, time_blocks, year_codes


def standardize_nominal(logbook: Logbook, spec: NominalSpec) -> Standardization:
    logbook.require("the nominal index")
    sample = without_empty_years(logbook.sample)
    years = year_codes(sample.records)
    catch, effort = (sample.records[role].to_numpy() for role in ("catch", "effort"))
    cpue = np.bincount(years, catch) / np.bincount(years, effort)
    if spec.cv == "model":
        uncertainty = independent_records(years, catch, effort)
    else:
        blocks, name = time_blocks(sample.records)

        def replicate(rng: np.random.Generator) -> np.ndarray:
            weights = blocks.draw(rng)[blocks.codes]
            return np.bincount(years, weights * catch) / np.bincount(years, weights * effort)

        pooled = ratio_variance(years, catch, effort)[1]
        uncertainty = bootstrap(spec, replicate, blocks, pooled, f"reweights {name} within years")
    return Standardization(make_index(logbook, spec, sample, cpue, uncertainty), sample)
