"""An index's CV beside the one that independent records would give."""

import numpy as np
import pandas as pd

from data_schemas.index_file import Index


def side_by_side(index: Index) -> pd.DataFrame | None:
    """None if the index has the model's CV alone, or a single row, whose CV is 0."""
    model = index.provenance.get("model_se_log")
    if model is None or len(index.table) < 2:
        return None
    table = index.table[["series", *index.time_columns]].assign(model_cv=np.sqrt(np.expm1(np.square(model))))
    return table.assign(cv=index.table["cv"], ratio=index.table["cv"] / table["model_cv"])
