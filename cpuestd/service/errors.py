"""Refusals of the service, each with its HTTP status. Any other refusal is a 422."""

from data_schemas.errors import Refusal


class Denial(Refusal):
    status = 400


class NotSignedIn(Denial):
    status = 401


class Forbidden(Denial):
    status = 403


class NotFound(Denial):
    """Also the answer for what belongs to someone else, so that its existence stays unknown."""

    status = 404

    @classmethod
    def of(cls, what: str) -> "NotFound":
        return cls(f"There is no such {what}.", "Check the address, and that you are signed in to the right account.")


class Conflict(Denial):
    status = 409


class TooLarge(Denial):
    status = 413


class TooMany(Denial):
    status = 429


class CannotStore(Denial):
    status = 507

    @classmethod
    def because(cls, reason: object) -> "CannotStore":
        return cls(
            f"The service cannot write to its disk ({reason}), so nothing of this was saved.",
            "Ask the secretariat to free some space, then try again.",
        )
