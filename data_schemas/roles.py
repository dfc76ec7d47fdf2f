"""The roles a logbook's columns can play, and how headers are matched to them."""

import re
from collections.abc import Mapping, Sequence

from data_schemas.errors import DataError, listing, suggestion

HEADERS = {
    "vessel": "vesselid vesselname vesselcode vesselno boat ship callsign",
    "date": "fishingdate operationdate setdate datetime",
    "year": "yr yy yyyy",
    "month": "mon mm",
    "day": "dd dayofmonth",
    "lat": "latitude",
    "lon": "long longitude lng",
    "catch": "totalcatch catchweight weight landings",
    "effort": "fishingeffort hauls hooks hoursfished daysfished fishingdays fishtime fishingtime",
    "member": "flag country",
    "area": "zone subarea region",
}
ROLES = tuple(HEADERS)
IDENTIFIERS = ("vessel", "member", "area")

_UNIT = re.compile(r"\s*[(\[].*[)\]]$|[ _.](t|mt|kg|lb|tons|tonnes|h|hr|hours|days|min|dd|deg)$")


def guess_roles(headers: Sequence[str]) -> dict[str, list[str]]:
    """The headers that could play each role. A header that is the role's own name has no rival."""
    plain = {header: re.sub(r"[\W_]", "", _UNIT.sub("", header.casefold())) for header in headers}
    return {
        role: [header for header in headers if header.casefold() == role]
        or [header for header in headers if plain[header] in (role, *names.split())]
        for role, names in HEADERS.items()
    }


def assign_roles(file: str, headers: Sequence[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """Role to header. The user's choices come first, and an empty choice leaves a role unused."""
    for role, header in chosen.items():
        if header and header not in headers:
            raise DataError(f"{file} has no column '{header}' for {role}.", suggestion(header, headers))
    guesses = guess_roles([header for header in headers if header not in chosen.values()])
    roles = {}
    for role in ROLES:
        candidates = [chosen[role]] if role in chosen else guesses[role]
        if len(candidates) > 1:
            raise DataError(
                f"{file} has several columns that could be {role}: {listing(candidates)}.",
                f'Choose one, as in --column "{role}={candidates[0]}".',
            )
        if any(candidates):
            roles[role] = candidates[0]
    for needed in (("catch",), ("date", "year")):
        if not any(role in roles for role in needed):
            raise DataError(
                f"{file} has no {' or '.join(needed)} column that can be recognized.",
                f"Name it with --column {needed[0]}=HEADER. The headers are: {listing(headers, 30)}.",
            )
    return roles
