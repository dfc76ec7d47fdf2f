"""The public interface as a list of facts, one to a line. A later release may add facts, and may lose none.

At a release, run this file in an empty folder, and keep its new facts as interface.txt beside that release's fixtures.
"""

import csv
import dataclasses
import inspect
import io
import json
from contextlib import redirect_stderr, redirect_stdout, suppress
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin
from unittest import mock

import shapely
import typer
from pydantic import BaseModel

import cpuestd
from cpuestd.cli import main

CLASSES = """
    cpuestd.api.Comparison cpuestd.attribution.Attribution cpuestd.diagnostics.checks.Diagnostics cpuestd.export.Export
    cpuestd.fishing_power.standardize.RfpResult cpuestd.pipeline.assessment.AssessmentResults
    cpuestd.pipeline.results.Results cpuestd.pipeline.steepness.SteepnessResults cpuestd.prepare.logbook.Logbook
    cpuestd.regression.standardize.RegressionResult cpuestd.simulation.fleet.Simulation
    cpuestd.standardization.Standardization cpuestd.study.Study cpuestd.survey.SurveyResult data_schemas.area.Area
    data_schemas.errors.Ambiguous data_schemas.errors.DataError data_schemas.errors.ModelError
    data_schemas.errors.Refusal data_schemas.errors.SpecError data_schemas.index_file.Index data_schemas.source.Source
"""
SPECIFICATIONS = """
    cpuestd.spec.analysis.Analysis cpuestd.spec.simulation.SimulationSpec cpuestd.spec.study.StudySpec
    data_schemas.reading.Reading assessment.production.spec.ProductionSpec assessment.aspm.spec.AspmSpec
    assessment.catch_at_age.spec.CatchAtAgeSpec assessment.steepness.SteepnessPriorSpec
"""
FLEET = "simulate/logbook.csv"
RUNS = {
    "simulate": "simulate --years 4 --vessels 16",
    "validate": f"validate {FLEET} --area box.geojson",
    "public": f"validate {FLEET} --public --no-report",
    "aggregate": f"aggregate {FLEET}",
    "init": f"init {FLEET}",
    "run": "run released.toml",
    "selection": f"standardize {FLEET} --formula year+month --candidate year+vessel --folds 2 --no-report",
    "surface": f"standardize {FLEET} --formula year+s(lon,lat,k=5) --grid 5 --cv model --no-report",
    "network": f"standardize {FLEET} --method rfp-network --min-comparisons 3 --no-study --no-report",
    "compare": "compare run/glm/index.csv run/nominal/index.csv",
    **{to: f"export run/glm/index.csv --to {to}" for to in ("ss3", "jabba", "spict")},
    "asap": "export run/glm/index.csv --to asap --ages 2",
    "check-area": f"check-area box.geojson box.geojson --logbook {FLEET} --no-report",
    "schema": "schema",
    "steepness": "steepness --no-report",
    "production": "assess --example saury --scenario S2 --set sampler.draws=100 --no-report",
    "catch-at-age": "assess --example saury-catch-at-age --no-report",
}
RELEASED_STARTER = f"""
logbook.files = ["{FLEET}"]
index = [
    {{ series = "GLM", method = "glm", formula = "year + month + vessel" }},
    {{ series = "RFP", method = "rfp" }},
    {{ series = "Nominal", method = "nominal" }},
]
"""
"""What `init` wrote in the releases. Users keep such files."""


def imported(path):
    module, _, name = path.rpartition(".")
    return getattr(import_module(module), name)


def arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    required = [each.name for each in parameters if each.default is each.empty and "VAR" not in each.kind.name]
    yield f"{name} requires ({', '.join(required)})"
    for position, each in enumerate(parameters):
        where = position if each.kind == each.POSITIONAL_OR_KEYWORD else each.kind.name.lower()
        yield f"{name} takes {each.name} at {where}" + ("" if each.default is each.empty else f" = {each.default!r}")


def python():
    for name in cpuestd.__all__:
        yield f"cpuestd has {name}"
        if inspect.isfunction(value := getattr(cpuestd, name)):
            yield from arguments(f"cpuestd.{name}", value)
    for path in CLASSES.split():
        kind = imported(path)
        yield from (f"{path} is a {base.__name__}" for base in kind.__mro__[1:] if issubclass(base, Exception))
        fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        for name in {*fields, *dir(kind)} - set(dir(Exception)):
            if not name.startswith("_"):
                yield f"{path} has {name}"
                if inspect.isfunction(method := getattr(kind, name, None)):
                    yield from arguments(f"{path}.{name}", method)


def settings(name, annotation):
    if get_origin(annotation) is Literal:
        yield from (f"{name} may be {value}" for value in get_args(annotation))
    elif inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield f"{name} has {field.alias or key}"
            yield from settings(f"{name}.{field.alias or key}", field.annotation)
    else:
        for part in get_args(annotation):
            yield from settings(name, part)


def specifications():
    for path in SPECIFICATIONS.split():
        yield from settings(f"setting {path.rpartition('.')[2]}", imported(path))


def flags():
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as call:
        main([])
    for name, command in typer.main.get_command(call.call_args.args[0]).commands.items():
        yield f"command {name} requires ({', '.join(each.name for each in command.params if each.required)})"
        for each in command.params:
            yield from (f"command {name} takes {flag}" for flag in (*each.opts, *each.secondary_opts))
            yield from [f"command {name} repeats {each.opts[0]}"] * each.multiple


def routes():
    from cpuestd.service.web.app import PAGES, create_app

    described = create_app(None).openapi()
    for path, methods in described["paths"].items():
        for method, about in methods.items():
            route = f"route {method.upper()} {path}"
            yield from (f"{route} answers {status}" for status in about["responses"])
            yield from (f"{route} takes {each['name']}" for each in about.get("parameters", []))
    for name, schema in described["components"]["schemas"].items():
        yield from (f"route body {name} has {key}" for key in schema.get("properties", []))
    yield from (
        f"page {method} {route.path}" for router in PAGES for route in router.routes for method in route.methods
    )


def result_files():
    """Runs each command in the current folder."""
    Path("box.geojson").write_text(shapely.to_geojson(shapely.box(150, 35, 170, 45)))
    Path("released.toml").write_text(RELEASED_STARTER)
    for name, words in RUNS.items():
        with suppress(SystemExit), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            main([*words.split(), "--out", name])
        for path in Path(name).rglob("*.*"):
            yield f"file {path.as_posix()}"
            if path.suffix in (".csv", ".json"):
                text = path.read_text("utf-8")
                keys = next(csv.reader(io.StringIO(text))) if path.suffix == ".csv" else json.loads(text)
                yield from (f"file {path.as_posix()} has {key}" for key in keys)


PARTS = (python, specifications, flags, routes, result_files)

if __name__ == "__main__":
    for part in PARTS:
        print(f"# {part.__name__}", *sorted(set(part())), sep="\n")
