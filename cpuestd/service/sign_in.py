"""Passwords: hashing them, checking them, and limiting how often they can be guessed."""

import threading
import unicodedata
from datetime import timedelta

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import delete, func, select

from cpuestd.service import audit, credentials
from cpuestd.service.access import Caller, find
from cpuestd.service.errors import NotSignedIn, TooMany
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import AccountRow, AttemptRow, now
from data_schemas.errors import SpecError

SHORTEST_PASSWORD = 12
_MINUTES = 15
_MOST_FAILURES = {("name_digest", "address"): 5, ("address",): 30, ("name_digest",): 50}
"""Within those minutes. One stranger's guesses do not lock an account's holder out."""
_HASHER = PasswordHasher()
_HASHING = threading.Semaphore(2)
"""Each hash takes 64 MB."""


def hash_password(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise SpecError("The password is too short.", f"Use at least {SHORTEST_PASSWORD} characters.")
    with _HASHING:
        return _HASHER.hash(_encoded(password))


def authenticate(store: Store, name: str, password: str, address: str) -> Caller:
    """The attempt is counted before it is checked, so that guesses made at the same moment count too."""
    name = account_name(name)
    attempt = {"name_digest": credentials.digest(name), "address": address}
    account = _count_attempt(store, name, attempt)
    right = _matches(account.password_hash if account and account.active else None, password)
    with store.writing() as db:
        if right:
            db.execute(delete(AttemptRow).filter_by(**attempt))
        actor, member = (account.name, account.member) if account else ("(unknown)", None)
        audit.record(db, actor, member, "signed in" if right else "sign-in failed", f"from {address}")
    if not (account and right):
        raise NotSignedIn("The name or the password is wrong.", "Try again, or ask the secretariat for a new link.")
    return Caller(account.id, account.name, account.member, account.can_release)


def start_session(store: Store, caller: Caller) -> str:
    with store.writing() as db:
        return credentials.issue(db, "session", find(db, AccountRow, caller.account_id))[1]


def end_session(store: Store, secret: str) -> None:
    with store.writing() as db:
        if row := credentials.valid(db, "session", secret):
            db.delete(row)


def account_name(typed: str) -> str:
    return unicodedata.normalize("NFKC", typed).strip().casefold()


def _count_attempt(store: Store, name: str, attempt: dict[str, str]) -> AccountRow | None:
    with store.writing() as db:
        db.execute(delete(AttemptRow).where(AttemptRow.created < now() - timedelta(minutes=_MINUTES)))
        for keys, most in _MOST_FAILURES.items():
            alike = select(func.count()).select_from(AttemptRow).filter_by(**{key: attempt[key] for key in keys})
            if db.scalars(alike).one() >= most:
                raise TooMany("There have been too many failed attempts to sign in.", f"Wait {_MINUTES} minutes.")
        db.add(AttemptRow(**attempt))
        return db.scalar(select(AccountRow).filter_by(name=name)) if name.isprintable() else None


def _matches(stored: str | None, password: str) -> bool:
    """An unknown name takes as long as a wrong password."""
    with _HASHING:
        if stored is None:
            _HASHER.hash(_encoded(password))
            return False
        try:
            return _HASHER.verify(stored, _encoded(password))
        except VerificationError:
            return False


def _encoded(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode(errors="replace")
