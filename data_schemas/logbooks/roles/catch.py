"""The column of the catch."""

import re

from data_schemas.errors import Answer, DataError, listing
from data_schemas.logbooks.clues import Clue, without_words
from data_schemas.logbooks.logtable import LogTable
from data_schemas.logbooks.roles.names import named, settle
from data_schemas.messages import note
from data_schemas.parsing.headers import axis_of, kind_of, words_of
from data_schemas.parsing.syntax import quoted
from data_schemas.parsing.units import header_unit
from data_schemas.questions import flags

_OTHER_MEANINGS = (
    "effort",
    "rate",
    "code",
    "haul",
    "trip",
    "vessel",
    "place",
    "calendar",
    "gear",
    "covariate",
    "species",
)


def find_catch(log: LogTable) -> None:
    """A header that has words beyond the plain ones, as `cum_catch` and `catch_ZAR` have, is asked about."""
    if "catch" in log.roles:
        if log.clue(header := log.roles["catch"]).says("money"):
            finding = f"The catch is {header}, which seems to be money. The index then follows prices too."
            log.messages.append(note("catch-is-money", finding))
        return
    free = [c for c in log.unused() if not c.says("money") and (not log.join or c.header in log.join.headers)]
    known = [clue for clue in named(log, "catch") if clue in free]
    worded = [clue for clue in free if clue.says("catch", "amount") and not _is_other_amount(clue) and _is_amount(clue)]
    likely = list(dict.fromkeys([*known, *worded]))
    if len(known) == 1 and known[0].header.casefold() == "catch" and log.is_open("catch"):
        log.roles["catch"] = known[0].header
        if others := [clue.header for clue in likely[1:] if _is_plain(clue)]:
            log.tell(f"the catch is {known[0].header}", f'For {listing(others)}, give --column "catch={others[0]}".')
    elif len(likely) > 1 or (likely and log.is_open("catch") and (known or _is_enough(log, likely[0]))):
        settle(log, "catch", likely, *_sum_of(likely))
    else:
        rest = [clue for clue in free if clue not in likely and _is_amount(clue) and kind_of(clue.header) != "effort"]
        raise _unrecognized(log, likely + sorted(rest, key=lambda clue: clue.says(*_OTHER_MEANINGS)))


def _is_amount(clue: Clue) -> bool:
    return not axis_of(clue.header) and clue.is_amount


def _is_plain(clue: Clue) -> bool:
    return not without_words(clue.header, "catch", "amount", "plain")


def _is_enough(log: LogTable, clue: Clue) -> bool:
    """A unit alone, such as `kg`, is enough only in a table of catches."""
    return _is_plain(clue) and (clue.says("catch") or log.join is not None)


def _is_other_amount(clue: Clue) -> bool:
    """Such as a haul's number, a vessel's tons or the number of hooks."""
    if clue.says("rate", "side", "effort", "haul", "trip", "vessel", "gear", "calendar", "time", "place"):
        return True
    is_count = clue.says("amount") and re.search(r"\b(fish|count|numbers|pcs|pieces)\b", words_of(clue.header))
    is_code = clue.says("code") and not is_count and not clue.says("catch")
    return is_code or kind_of(clue.header) == "tonnage" or (clue.says("covariate") and not clue.says("catch"))


def _sum_of(clues: list[Clue]) -> list[Answer]:
    """Offered where the columns could be grades of one catch."""
    units = {header_unit("catch", clue.header) for clue in clues}
    counts = {"fish" in units, *(bool(re.search("num|count", clue.header, re.IGNORECASE)) for clue in clues)}
    expression = f"catch = sum({', '.join(quoted(clue.header) for clue in clues)})"
    return [Answer({"derive": expression}, "their sum")] if len(units) == len(counts) == 1 and len(clues) < 10 else []


def _unrecognized(log: LogTable, candidates: list[Clue]) -> DataError:
    problem = f"{f', with {log.join.file},' if log.join else ''} has no catch column that can be recognized."
    elsewhere = "" if log.join else " If the catches are in another table, give that with --catches FILE."
    if not candidates:
        headers = f"The headers are: {listing(log.columns, 80)}."
        return DataError(f"{log.file}{problem} {headers}", f"Name it with --column catch=HEADER.{elsewhere}")
    asked = log.question(problem + elsewhere * ("haul" in log.roles), log.answers("catch", candidates))
    if len(asked.answers) == 1:
        (answer,) = asked.answers
        asked.remedy = f"Give {flags(answer)} if that is it ({answer.about}); or else --column catch=HEADER."
    return asked
