"""A new method needs its module and a row in the table of methods, and nothing else."""

import sys
from types import SimpleNamespace
from typing import Literal

import numpy as np

from cpuestd.index.standardization import Standardization, Uncertainty, make_index
from cpuestd.methods.dispatch import standardize
from cpuestd.pipeline.results import Results
from cpuestd.report.working_paper import paper_pieces
from cpuestd.spec.analysis import Analysis
from cpuestd.spec.index import IndexSpec
from cpuestd.spec.methods import METHODS, Method, method_spec
from tools.flags import index_rows


class QuantileSpec(IndexSpec):
    method: Literal["quantile"] = "quantile"
    share: float = 0.5


def standardize_quantile(logbook, spec):
    records = logbook.records
    cpue = (records["catch"] / records["effort"]).groupby(records["year"]).quantile(spec.share).to_numpy()
    index = make_index(logbook, spec, logbook.sample, cpue, Uncertainty(0.01 * np.eye(len(cpue)), "Assumed."))
    return Standardization(index, logbook.sample)


def test_a_new_method_gets_its_flags_and_its_place_in_the_paper(monkeypatch, logbook_of):
    monkeypatch.setitem(sys.modules, "cpuestd.methods.quantile", SimpleNamespace(run=standardize_quantile))
    monkeypatch.setitem(METHODS, "quantile", Method(QuantileSpec, "quantile.run", "Quantile", "A quantile of CPUE."))
    logbook = logbook_of("year,catch\n" + "".join(f"{2020 + n % 2},{n}\n" for n in range(1, 23)))
    result = standardize(logbook, method_spec({"method": "quantile", "share": "0.9"}))
    assert result.index.table["cpue"].tolist() == [20, 19]
    assert [row[:4] for row in index_rows() if row[-1].startswith("quantile:")] == [
        ("share", "share", "value", "NUMBER")
    ]
    results = Results(Analysis(logbook=logbook.spec), logbook, (result,), None)
    texts = [getattr(piece, "text", "") for piece in paper_pieces(results.findings)]
    assert "A quantile of CPUE." in texts and not any("which is not standardized" in text for text in texts)
