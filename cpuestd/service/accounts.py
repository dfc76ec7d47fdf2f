"""Accounts. Nobody but its holder knows an account's password: it is chosen through a link that works once."""

import re
from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from cpuestd.service import audit, credentials, sign_in
from cpuestd.service.access import SECRETARIAT, Caller, find, owned
from cpuestd.service.errors import Conflict, NotFound
from cpuestd.service.names import one_line
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import AccountRow, CredentialRow, MemberRow
from data_schemas.errors import SpecError, suggestion


class Account(BaseModel):
    id: str
    name: str
    member: str | None = Field(description="Null for an account of the secretariat.")
    active: bool
    can_release: bool
    has_password: bool
    created: datetime


class Invitation(BaseModel):
    account: Account
    path: str = Field(description="The page where the holder chooses a password. It works once, within 7 days.")


def accounts(store: Store, caller: Caller, window: Window) -> Page[Account]:
    """A member sees the accounts that can read its records."""
    with store.reading() as db:
        return page_of(db, select(AccountRow) if caller.is_secretariat else owned(AccountRow, caller), window, _account)


def create_account(store: Store, caller: Caller, name: str, member: str | None, can_release: bool = True) -> Invitation:
    caller.require_secretariat()
    with store.writing() as db:
        row = _add_account(db, name, None if member is None else _member_named(db, member))
        row.can_release = can_release
        audit.record(db, caller.name, row.member, "account created", row.name)
        return _invitation(db, row)


def set_active(store: Store, caller: Caller, account_id: str, active: bool) -> Account:
    caller.require_secretariat()
    if account_id == caller.account_id and not active:
        raise Conflict("You cannot disable your own account.", "Ask a colleague in the secretariat to do it.")
    with store.writing() as db:
        row = find(db, AccountRow, account_id)
        row.active = active
        if not active:
            credentials.revoke_all(db, row, "session", "token", "invitation")
        audit.record(db, caller.name, row.member, "account enabled" if active else "account disabled", row.name)
        return _account(row)


def set_right_to_release(store: Store, caller: Caller, account_id: str, can_release: bool) -> Account:
    caller.require_secretariat()
    with store.writing() as db:
        row = find(db, AccountRow, account_id)
        row.can_release = can_release
        audit.record(db, caller.name, row.member, f"right to release {'given' if can_release else 'taken'}", row.name)
        return _account(row)


def invite_again(store: Store, caller: Caller, account_id: str) -> Invitation:
    caller.require_secretariat()
    with store.writing() as db:
        row = find(db, AccountRow, account_id)
        if not row.active:
            raise Conflict(f"The account {row.name} is disabled.", "Enable it first.")
        audit.record(db, caller.name, row.member, "password link made", row.name)
        return _invitation(db, row)


def invite_from_console(store: Store, name: str) -> Invitation:
    """For whoever runs the server, when nobody in the secretariat can sign in."""
    with store.writing() as db:
        rows = {row.name: row for row in db.scalars(select(AccountRow).filter_by(active=True))}
        if not (row := rows.get(sign_in.account_name(name))):
            raise SpecError(f"No active account is named '{name}'.", suggestion(name, rows))
        audit.record(db, "(console)", row.member, "password link made", row.name)
        return _invitation(db, row)


def setup_path(store: Store) -> str | None:
    """The page that creates the first account, while there is none. Each call cancels the one before."""
    with store.writing() as db:
        return None if db.scalar(select(AccountRow.id).limit(1)) else _invite(db, None)


def invited(store: Store, code: str) -> Account | None:
    """Whose invitation this is. None if it is for the first account."""
    with store.reading() as db:
        row = _open_invitation(db, code).account
        return _account(row) if row else None


def accept_invitation(store: Store, code: str, name: str, password: str) -> Caller:
    """Whatever gave access to the account before stops working."""
    invited(store, code)
    password_hash = sign_in.hash_password(password)
    with store.writing() as db:
        row = _open_invitation(db, code).account
        credentials.revoke_all(db, row, "session", "token", "invitation")
        row = row or _add_account(db, name, None)
        row.password_hash = password_hash
        audit.record(db, row.name, row.member, "password set by link")
        return Caller(row.id, row.name, row.member, row.can_release)


def change_password(store: Store, caller: Caller, old: str, new: str, address: str) -> None:
    password_hash = sign_in.hash_password(new)
    sign_in.authenticate(store, caller.name, old, address)
    with store.writing() as db:
        row = find(db, AccountRow, caller.account_id)
        row.password_hash = password_hash
        credentials.revoke_all(db, row, "session", "invitation")
        audit.record(db, row.name, row.member, "password changed")


def _add_account(db: Session, typed: str, member: str | None) -> AccountRow:
    name = sign_in.account_name(typed)
    if not re.fullmatch(r"\w[\w.@+-]{0,99}", name):
        raise SpecError("That cannot be an account's name.", "Use up to 100 letters, digits and . @ + - _, no spaces.")
    if db.scalar(select(AccountRow.id).filter_by(name=name)):
        raise Conflict(f"There is already an account named {name}.", "Choose another name.")
    row = AccountRow(name=name, member=member)
    db.add(row)
    db.flush()
    return row


def _member_named(db: Session, typed: str) -> str:
    """An existing member's name, in whatever case it was typed; or else a new member's."""
    name = one_line(typed, "member's name", 60)
    if not re.fullmatch(r"\w[\w .,'()-]*", name) or name.casefold() == SECRETARIAT.casefold():
        raise SpecError(f"'{name}' cannot be a member's name.", "Use letters, digits, spaces and . , ' ( ) -")
    known = {other.casefold(): other for other in db.scalars(select(MemberRow.name))}
    if name.casefold() not in known:
        db.add(MemberRow(name=name))
        db.flush()
    return known.get(name.casefold(), name)


def _invite(db: Session, row: AccountRow | None) -> str:
    credentials.revoke_all(db, row, "invitation")
    return f"/welcome?code={credentials.issue(db, 'invitation', row)[1]}"


def _invitation(db: Session, row: AccountRow) -> Invitation:
    return Invitation(account=_account(row), path=_invite(db, row))


def _open_invitation(db: Session, code: str) -> CredentialRow:
    if row := credentials.valid(db, "invitation", code):
        return row
    raise NotFound("This link has been used, or has expired.", "Sign in, or ask the secretariat for a new link.")


def _account(row: AccountRow) -> Account:
    return Account(
        id=row.id,
        name=row.name,
        member=row.member,
        active=row.active,
        can_release=row.can_release,
        has_password=row.password_hash is not None,
        created=row.created,
    )
