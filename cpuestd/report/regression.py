"""What the report adds for a regression index."""

from cpuestd.regression.standardize import RegressionResult
from cpuestd.report.document import Piece, Text, table_view


def regression_pieces(result: RegressionResult) -> list[Piece]:
    headers = {name: name.capitalize() for name in result.fit}
    pieces: list[Piece] = [Text("The model", "heading"), table_view(result.fit, "Fit of each part", headers)]
    if result.unfished["unfished_share"].any():
        shares = {"year": "Year", "unfished_share": "Share of the index"}
        pieces.append(table_view(result.unfished, "Share that comes from unfished cells", shares))
    return pieces
