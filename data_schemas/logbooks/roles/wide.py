"""Tables with a column for each species, such as YFT_N and BET_N beside YFT_C and BET_C."""

import re
from collections import Counter, defaultdict

from data_schemas.errors import Answer, DataError, listing
from data_schemas.logbooks.clues import Clue
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.keys import no_such_species, wanted_species
from data_schemas.messages import Advice
from data_schemas.parsing.headers import axis_of, kind_of
from data_schemas.parsing.syntax import quoted
from data_schemas.parsing.units import header_unit, measure_of, unit_named

_UNIT_AFTER = "(?:n|no|num|t|mt|kg|wt|lbs?)"
Columns = dict[str, tuple[str, str]]
"""Header to species and unit."""


def find_species_columns(log: LogTable) -> Columns:
    """The columns that are summed as the catch. Those of the other species are left in `log.species_columns`."""
    if "species" in log.roles or (log.reading.species is None and (not log.species_columns or "catch" in log.roles)):
        return {}
    if "catch" in log.roles and log.column("catch").computed and log.roles["catch"] not in log.species_columns:
        return {}
    if log.reading.species is None:
        return _without_a_choice(log)
    wanted = wanted_species(log)
    if not wanted and not log.species_columns:
        if "catch" in log.roles or any(kind_of(header) == "catch" for header in log.columns):
            return {}
        raise DataError(
            f"{log.file} has no species column, so it does not show which columns are species.",
            Advice(
                "Give ", {"species": ...}, " for each, or sum them as in ", {"derive": "catch = sum(cod, haddock)"}, "."
            ),
        )
    families = _layout_families(log, wanted) if log.species_columns else _families_by_name(log, wanted)
    family = _one_family(log, families)
    chosen = {
        header: about
        for header, about in family.items()
        if not wanted or about[0].casefold() in wanted or header.casefold() in wanted
    }
    log.roles["catch"] = next(iter(chosen))
    log.species_columns |= family
    log.tell(
        f"catch is {listing(chosen, 8)}",
        "The table has a column for each species.",
    )
    return chosen


def _without_a_choice(log: LogTable) -> Columns:
    if any(kind_of(clue.header) == "catch" for clue in log.unused() if clue.header not in log.species_columns):
        return {}
    columns = log.species_columns
    if len({species for species, _ in columns.values()}) == 1:
        log.reading = log.reading.model_copy(update={"species": (columns[next(iter(columns))][0],)})
        return find_species_columns(log)
    has_units = len({unit for _, unit in columns.values()}) > 1
    kinds = Counter(columns.values())
    answers: dict[tuple[str, str], Answer] = {}
    for header in sorted(columns, key=lambda header: -_share_positive(log.clue(header))):
        species, unit = columns[header]
        settings = {"species": species} | ({"catch_unit": unit} if has_units else {})
        about = f"{header}: {log.clue(header).examples}" if kinds[species, unit] == 1 else "its columns, summed"
        answers.setdefault((species, unit), Answer(settings, about))
    everything = Answer({"species": "all"}, "their sum")
    raise log.question(" has a column for each species. Which is the catch?", [*answers.values(), everything])


def _share_positive(clue: Clue) -> float:
    return clue.filled * float((clue.numbers > 0).mean()) if clue.is_numeric else 0.0


def _layout_families(log: LogTable, wanted: dict[str, str]) -> list[Columns]:
    """A family for each unit in which all the wanted species are given."""
    by_unit: dict[str, Columns] = defaultdict(dict)
    for header, (species, unit) in log.species_columns.items():
        by_unit[unit][header] = (species, unit)
    families = list(by_unit.values())
    for name, word in wanted.items():
        families = [f for f in families if any(name in (header.casefold(), f[header][0].casefold()) for header in f)]
        if not families:
            raise no_such_species(
                log, word, list(dict.fromkeys(species for species, _ in log.species_columns.values()))
            )
    return [
        dict(
            sorted(f.items(), key=lambda item: item[1][0].casefold() not in wanted and item[0].casefold() not in wanted)
        )
        for f in families
    ]


def _families_by_name(log: LogTable, wanted: dict[str, str]) -> list[Columns]:
    """A family is the headers that differ only in the species. The wanted ones come first in it."""
    chosen = [log.clue(log.roles["catch"])] if "catch" in log.roles else []
    amounts = [clue for clue in (*chosen, *log.unused()) if _could_be_a_catch(clue)]
    shapes: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for word in wanted.values():
        found = [(clue.header, shape) for clue in amounts if (shape := _around(word, clue.header))]
        if not found:
            raise no_such_species(log, word, [clue.header for clue in amounts])
        for header, shape in found:
            shapes[shape][header] = word
    whole = {shape: members for shape, members in shapes.items() if len(members) == len(wanted)}
    if not whole:
        raise DataError(
            f"{log.file}: the columns of {listing(wanted.values())} are not named alike, and may differ in their "
            "units.",
            Advice(
                "Sum them in one unit, as in ",
                {"derive": "catch = sum(cod_t, haddock_kg / 1000)"},
                ", and leave out ",
                {"species": ...},
                ".",
            ),
        )
    families = []
    for (before, after), members in whole.items():
        for clue in amounts:
            rest = re.fullmatch(f"{re.escape(before)}(.+){re.escape(after)}", clue.header, re.IGNORECASE)
            if rest and clue.header not in members and (before + after or _is_like_a_species(clue)):
                members[clue.header] = rest[1]
        unit = unit_named("catch", after) or unit_named("catch", before) or header_unit("catch", next(iter(members)))
        families.append(
            {header: (species, log.header_units.get(header, unit or "")) for header, species in members.items()}
        )
    return families


def _could_be_a_catch(clue: Clue) -> bool:
    return not clue.says("money", "rate") and not axis_of(clue.header) and (clue.is_amount or not len(clue.words))


def _is_like_a_species(clue: Clue) -> bool:
    """Under a bare name: no other meaning is known, and some hauls have none of it."""
    known = clue.says("effort", "covariate", "code", "place", "time", "calendar", "vessel", "gear", "catch", "trip")
    return not known and kind_of(clue.header) is None and (clue.filled < 1 or bool((clue.numbers == 0).any()))


def _around(species: str, header: str) -> tuple[str, str] | None:
    """What stands before and after the species in a header, if it is there as a word."""
    name = r"[\W_]*".join(map(re.escape, re.findall(r"[^\W_]+", species))) or re.escape(species)
    before = "(?<![A-Za-z0-9])|(?<=[a-z])(?=[A-Z])"
    after = f"(?![A-Za-z0-9])|(?<=[a-z])(?=[A-Z])|(?=(?i:{_UNIT_AFTER})$)"
    found = re.search(f"(?:{before})(?i:{name})(?:{after})", header)
    return found and (header[: found.start()].casefold(), header[found.end() :].casefold())


def _one_family(log: LogTable, families: list[Columns]) -> Columns:
    """The catch column or the unit, if the user gave one, picks among them."""
    if chosen := log.roles.get("catch"):
        fitting = [family for family in families if chosen in family]
        fitting = [family for family in fitting if next(iter(family)) == chosen] or fitting
        if not fitting:
            raise DataError(
                f"{log.file}: the catch column {chosen} is not of {listing(log.reading.species or ())}.",
                Advice("Leave out ", {"species": ...}, " or ", {"columns.catch": ...}, "."),
            )
        return fitting[0]
    if unit := log.reading.catch_unit:
        units = [next(iter(family.values()))[1] for family in families]
        fitting = [
            f
            for f, own in zip(families, units, strict=True)
            if own and measure_of("catch", own) == measure_of("catch", unit)
        ]
        families = fitting or families
    if len(families) == 1:
        return families[0]
    firsts = {next(iter(family)): next(iter(family.values()))[1] for family in families}
    answers = [Answer({"columns.catch": h}, f"{log.clue(h).examples}{f' ({u})' * bool(u)}") for h, u in firsts.items()]
    if len(set(firsts.values())) == 1 and len(log.reading.species or ()) == 1:
        answers.insert(
            0, Answer({"derive": f"catch = sum({', '.join(map(quoted, firsts))})"}, "if they are parts of it")
        )
    raise log.question(f" has several columns for {listing(log.reading.species or ())}: {listing(firsts)}.", answers)
