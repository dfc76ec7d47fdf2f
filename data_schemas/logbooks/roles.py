"""Which of a table's headers plays each role."""

import re
from collections.abc import Mapping, Sequence

from data_schemas.errors import Ambiguous, DataError, listing, suggestion
from data_schemas.parsing.headers import PARTS, ROLES, header_named, kind_of


def guess_roles(headers: Sequence[str]) -> dict[str, list[str]]:
    """The headers that could play each role. A header that is the role's own name has no rival."""
    guesses = {
        role: [header for header in headers if header.casefold() == role]
        or [header for header in headers if kind_of(header) == role]
        for role in (*ROLES, *PARTS)
    }
    for axis in ("lat", "lon"):
        if any(re.search("max", header, re.IGNORECASE) and axis in header.casefold() for header in headers):
            guesses[f"{axis}_minutes"] = []  # lat_min beside lat_max is a minimum
    return guesses


def match_roles(
    file: object, headers: Sequence[str], chosen: Mapping[str, str], roles: Sequence[str] = (*ROLES, *PARTS)
) -> dict[str, str]:
    """Role to header. The user's choices come first, and an empty choice leaves a role unused."""
    found = {}
    for role, name in chosen.items():
        found[role] = name and header_named(name, headers)
        if found[role] is None:
            raise DataError(f"{file} has no column '{name}' for {role}.", suggestion(name, headers))
    guesses = guess_roles([header for header in headers if header not in found.values()])
    matched = {}
    for role in roles:
        candidates = [found[role] or ""] if role in found else guesses[role]
        if len(candidates) > 1:
            raise Ambiguous(
                f"{file} has several columns that could be {role}: {listing(candidates)}.",
                f'Choose one, as in --column "{role}={candidates[0]}".',
                f"columns.{role}",
                candidates,
            )
        if any(candidates):
            matched[role] = candidates[0]
    return matched


def assign_roles(file: object, headers: Sequence[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """The roles of a logbook, which must have a catch, and a date or year."""
    roles = match_roles(file, headers, chosen)
    for needed in (("catch",), ("date", "year")):
        if not any(role in roles for role in needed):
            raise Ambiguous(
                f"{file} has no {' or '.join(needed)} column that can be recognized.",
                f"Name it with --column {needed[0]}=HEADER. The headers are: {listing(headers, 80)}.",
                f"columns.{needed[0]}",
                headers,
            )
    return {role: header for role, header in roles.items() if role.partition("_")[0] in roles}
