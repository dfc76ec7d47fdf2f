"""The sections of an assessment's report, with stock status first."""

from functools import partial
from importlib import import_module

from assessment.running.registry import PACKAGES
from assessment.running.results import Results
from assessment.running.runs import Run
from cpuestd.report.assessment import advice, figures, tables
from cpuestd.report.assessment.tables import figures_view
from cpuestd.report.document import Piece, Section, Text, picture, table_view
from data_schemas.errors import listing
from data_schemas.messages import Advice, Placeholder

_QUADRANTS = (
    "Green: neither overfished nor overfishing. Yellow: overfished only. Orange: overfishing only. Red: both. "
    "Overfished means a biomass ratio below 1. Overfishing means a fishing ratio above 1."
)
_TESTS = {
    "series": "Index",
    "values": "Values",
    "rmse": "RMSE of logs",
    "rms_standardized": "RMS, standardized",
    "shapiro_p": "Shapiro-Wilk p",
    "runs_p": "Runs p",
}
_SKILL = {
    "series": "Index",
    "predictions": "Predictions",
    "mase": "MASE",
    "slope": "Slope",
    "adjusted_r2": "Adjusted R²",
    "p": "p",
}


def assessment_sections(results: Results, *, brief: bool = False) -> list[Section]:
    if results.single:
        first = ("Stock status", "Catch advice", "Rules in closed loop")
        return [Section(title, pieces, title not in first) for title, pieces in _parts(results.runs[0]).items()]
    sections = [Section("Stock status by scenario", _comparison(results))]
    sections.append(Section("Catch advice by scenario", advice.advice_by_scenario(results)))
    if results.average:
        parts = [*map(Text, results.average.fit.notes), *_status(results.average)]
        parts += _headed(_outlook(results.average))
        sections.append(Section("Model average", parts))
    few = len(results.compared) <= tables.SIDE_BY_SIDE
    return [*sections, *map(_scenario_section, results.runs[: 1 if brief else None] if few else [])]


def _scenario_section(run: Run) -> Section:
    return Section(f"Scenario: {run.scenario.name}", _headed(_parts(run)), folded=True)


def _headed(parts: dict[str, list[Piece]]) -> list[Piece]:
    return [piece for title, own in parts.items() if own for piece in (Text(title, "heading"), *own)]


def _outlook(run: Run) -> dict[str, list[Piece]]:
    return {
        "Catch advice": advice.advice_pieces(run),
        "Rules in closed loop": advice.closed_loop_pieces(run),
        "Projections": _projection(run),
    }


def _parts(run: Run) -> dict[str, list[Piece]]:
    own = import_module(f"cpuestd.report.assessment.{PACKAGES[run.scenario.spec.model]}")
    return {
        "Stock status": _status(run),
        **_outlook(run),
        "Inputs": _inputs(run),
        "Fit to the indices": _indices(run),
        "Retrospective analysis": _retrospective(run),
        "Hindcast": _hindcast(run),
        "The model": [*map(Text, run.fit.notes), *own.pieces(run.fit)],
    }


def _status(run: Run) -> list[Piece]:
    unit, limits = run.scenario.spec.unit, tables.limits_label(run)
    in_unit = f"; biomass and catch in {unit}" if unit else ""
    cloud = f" Dots are draws for {run.fit.last_year}." if tables.uncertain(run) else ""
    return [
        Text(tables.status_sentence(run), "warning" if run.caution else "paragraph"),
        *(Text(warning, "warning") for warning in run.warnings),
        *map(Text, tables.advice_sentences(run)),
        picture(partial(figures.kobe_figure, run), f"Kobe plot.{cloud} {_QUADRANTS}"),
        picture(
            partial(figures.trajectory_figure, run), f"The stock by year, with {limits} limits where they are known."
        ),
        figures_view(tables.summary_table(run, headline=True), f"Main results{in_unit}"),
        figures_view(tables.summary_table(run), "All results", folded=True),
    ]


def _inputs(run: Run) -> list[Piece]:
    files = listing((source.file for source in run.sources), 20)
    pieces: list[Piece] = [figures_view(tables.inputs_table(run), "The data", 3)]
    pieces += [Text(f"Files: {files}. Their hashes are in fit.json.")] if files else []
    unknown = 'Biomass and catch are in the unit of the catch data. To name it, write unit = "t" in the settings.'
    return pieces + ([] if run.scenario.spec.unit else [Text(unknown)])


def _projection(run: Run) -> list[Piece]:
    spec = run.scenario.spec.projection
    if "projection.csv" not in run.tables or not spec:
        return []
    recent = run.fit.catch.tail(spec.recent_years)
    words = f"The recent catch is {tables.figure(recent.mean())}, the mean of {recent.index[0]} to {recent.index[-1]}. "
    if run.tables["strategy_matrix.csv"]["shortfall"].any():
        words += "A shortfall is a year in which the stock cannot supply the catch. "
    caption = f"Constant catches, with {tables.limits_label(run)} limits for the lowest and the highest."
    pieces: list[Piece] = [Text(words), picture(partial(figures.projection_figure, run), caption)]
    if not tables.uncertain(run):
        return [*pieces, Text(f"No chances are given. {run.caution}", "warning")]
    return [
        *pieces,
        figures_view(tables.final_risks(run), "The chance of each status in the last projected year"),
        figures_view(tables.risks_by_year(run, "green"), "Kobe II strategy matrix: the chance of the green quadrant"),
        figures_view(tables.risks_by_year(run, "overfished"), "The chance of being overfished", folded=True),
        figures_view(tables.risks_by_year(run, "overfishing"), "The chance of overfishing", folded=True),
    ]


def _indices(run: Run) -> list[Piece]:
    if run.tables["residuals.csv"].empty:
        return []
    return [
        picture(
            partial(figures.index_figure, run),
            f"Left: each index, with {tables.limits_label(run)} limits from all its error, and its fit. "
            "Right: log residuals over their SD.",
        ),
        table_view(run.tables["residual_tests.csv"], "Tests of the residuals", _TESTS),
        Text(
            "A Shapiro-Wilk p under 0.05 says that the residuals are not normal. A runs p under 0.05 says that they "
            "keep their sign for too long: the index has a trend that the model does not follow."
        ),
    ]


def _retrospective(run: Run) -> list[Piece]:
    if "mohn_rho.csv" not in run.tables:
        return []
    rho = tables.with_figures(run.tables["rho_adjusted.csv"]).assign(
        quantity=lambda t: t["quantity"].map(run.fit.terms.label)
    )
    headers = {
        "quantity": "Quantity",
        "rho": "Mohn's rho",
        "estimate": f"Estimate, {run.fit.last_year}",
        "adjusted": "Adjusted for rho",
    }
    return [
        picture(partial(figures.retrospective_figure, run), "The model fitted again without its last years."),
        figures_view(rho[list(headers)].rename(columns=headers), "Retrospective bias"),
        Text("Rho is the mean relative difference from the full fit in each peel's last year: 0.1 is 10% too high."),
    ]


def _hindcast(run: Run) -> list[Piece]:
    if "hindcast.csv" not in run.tables:
        return []
    return [
        picture(
            partial(figures.hindcast_figure, run),
            "Index values that a fit had not seen, predicted under the real catch.",
        ),
        table_view(run.tables["hindcast_skill.csv"], "Skill of prediction", _SKILL),
        Text(
            "MASE is the mean absolute log error a year ahead, over that of repeating the last value: under 1, the "
            "model has skill. The regression is of the index on its predictions from the longest peel."
        ),
    ]


def _comparison(results: Results) -> list[Piece]:
    runs, limits = results.compared, tables.limits_label(results.runs[0])
    pieces: list[Piece] = [Text(warning, "warning") for warning in results.warnings]
    if len(runs) <= tables.SIDE_BY_SIDE:
        for run in runs:
            pieces.append(
                Text(f"{run.scenario.name}. {tables.status_sentence(run)}", "warning" if run.caution else "paragraph")
            )
        pieces += [
            figures_view(tables.side_by_side(results, limits=False), "Estimates by scenario"),
            figures_view(tables.side_by_side(results, limits=True), f"The same, with {limits} limits", folded=True),
        ]
        if any("dic" in run.fit.details for run in runs):
            pieces.append(Text("DIC compares only scenarios that are fitted to the same index values."))
    else:
        pieces += [
            figures_view(tables.one_below_another(results), "Estimates by scenario", 0),
            Text(
                Advice(
                    "Each scenario has a folder of tables. For its own report, run it alone with ",
                    {"scenario": Placeholder("NAME")},
                    ".",
                )
            ),
        ]
    return [
        *pieces,
        picture(
            partial(figures.scenarios_kobe_figure, runs),
            f"Status in the last year; any bars are {limits} limits. {_QUADRANTS}",
        ),
        picture(partial(figures.scenarios_figure, runs), "The stock by year in each scenario."),
    ]
