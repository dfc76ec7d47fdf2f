"""Roles that a header names outright."""

import re
from collections.abc import Collection, Mapping, Sequence

from data_schemas.errors import Ambiguous, Answer, DataError, listing, suggestion
from data_schemas.logbooks.clues import Clue
from data_schemas.logbooks.logtable import LogTable
from data_schemas.messages import Advice
from data_schemas.parsing.headers import ALL_ROLES, header_named, kind_of


def guess_roles(headers: Sequence[str]) -> dict[str, list[str]]:
    """The headers that name each role."""
    return {role: headers_naming(role, headers) for role in ALL_ROLES}


def headers_naming(role: str, headers: Sequence[str]) -> list[str]:
    """A header that is the role's own name has no rival."""
    axis, _, part = role.partition("_")
    if part == "minutes" and any(re.search("max", name, re.IGNORECASE) and axis in name.casefold() for name in headers):
        return []  # lat_min beside lat_max is a minimum
    own = [header for header in headers if header.casefold() == role]
    return own or [header for header in headers if kind_of(header) == role]


def chosen_headers(file: object, headers: Collection[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """The user's choices, as the file spells them. An empty one leaves its role unused."""
    found = {}
    for role, name in chosen.items():
        if (header := name and header_named(name, headers)) is None:
            raise DataError(f"{file} has no column '{name}' for {role}.", suggestion(name, headers))
        found[role] = header
    return found


def match_roles(
    file: object, headers: Sequence[str], chosen: Mapping[str, str], roles: Sequence[str]
) -> dict[str, str]:
    """Role to header, for a table that is not a logbook."""
    found = chosen_headers(file, headers, chosen)
    free = [header for header in headers if header not in found.values()]
    matched = {}
    for role in roles:
        candidates = [found[role]] if role in found else headers_naming(role, free)
        if len(candidates) > 1:
            raise Ambiguous(
                f"{file} has several columns that could be {role}: {listing(candidates)}.",
                Advice("Choose one, as in ", {f"columns.{role}": candidates[0]}, "."),
                f"columns.{role}",
                candidates,
            )
        if any(candidates):
            matched[role] = candidates[0]
    return matched


def named(log: LogTable, role: str) -> list[Clue]:
    """The unused columns whose headers name the role."""
    free = [header for header in log.columns if header not in log.roles.values()]
    return [log.clue(header) for header in headers_naming(role, free)]


def by_name(log: LogTable, role: str) -> None:
    if log.is_open(role):
        settle(log, role, named(log, role))


def settle(log: LogTable, role: str, candidates: Sequence[Clue], *others: Answer) -> None:
    """A lone candidate takes the role. `others` are further answers, if there is a question."""
    if len(candidates) > 1:
        problem = f" has several columns that could be {role}: {listing(clue.header for clue in candidates)}."
        raise log.question(problem, [*log.answers(role, candidates), *others])
    for clue in candidates:
        log.roles[role] = clue.header
