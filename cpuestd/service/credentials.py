"""Sessions, API tokens and invitations: random secrets, of which only the hash is stored."""

import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from cpuestd.service import audit
from cpuestd.service.access import Caller, find
from cpuestd.service.errors import NotFound
from cpuestd.service.names import one_line
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import AccountRow, CredentialRow, now

Kind = Literal["session", "token", "invitation"]
_LIFE = {"session": timedelta(hours=12), "invitation": timedelta(days=7)}


class Token(BaseModel):
    id: str
    label: str
    account: str
    member: str | None
    created: datetime
    revoked: datetime | None


class NewToken(Token):
    secret: str = Field(description="Shown once. Send it as 'Authorization: Bearer SECRET'.")


def new_secret() -> str:
    return secrets.token_hex(32)


def digest(secret: str) -> str:
    """A fast hash is enough for a secret of 256 random bits."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def issue(db: Session, kind: Kind, account: AccountRow | None, label: str = "") -> tuple[CredentialRow, str]:
    db.execute(delete(CredentialRow).where(CredentialRow.expires < now()))
    secret, expires = new_secret(), now() + _LIFE[kind] if kind in _LIFE else None
    row = CredentialRow(kind=kind, digest=digest(secret), account=account, label=label, expires=expires)
    db.add(row)
    db.flush()
    return row, secret


def valid(db: Session, kind: Kind, secret: str) -> CredentialRow | None:
    row = db.scalar(select(CredentialRow).filter_by(kind=kind, digest=digest(secret), revoked=None))
    if row is None or (row.expires and row.expires < now()) or (row.account and not row.account.active):
        return None
    return row


def revoke_all(db: Session, account: AccountRow | None, *kinds: Kind) -> None:
    held = update(CredentialRow).filter_by(account_id=account.id if account else None, revoked=None)
    db.execute(held.where(CredentialRow.kind.in_(kinds)).values(revoked=now()))


def identify(store: Store, kind: Kind, secret: str) -> Caller | None:
    with store.reading() as db:
        row = valid(db, kind, secret)
        account = row and row.account
        return Caller(account.id, account.name, account.member, account.can_release) if account else None


def create_token(store: Store, caller: Caller, label: str) -> NewToken:
    """For the caller's own account only: a token made by the secretariat would open a member's records to it."""
    with store.writing() as db:
        row, secret = issue(db, "token", find(db, AccountRow, caller.account_id), one_line(label, "label"))
        audit.record(db, caller.name, caller.member, "token created", row.id)
        return NewToken(**_token(row).model_dump(), secret=secret)


def tokens(store: Store, caller: Caller, window: Window) -> Page[Token]:
    """The secretariat sees everyone's; a member, those of its accounts."""
    query = select(CredentialRow).filter_by(kind="token")
    if not caller.is_secretariat:
        query = query.where(CredentialRow.account.has(member=caller.member))
    with store.reading() as db:
        return page_of(db, query, window, _token)


def revoke_token(store: Store, caller: Caller, token_id: str) -> Token:
    with store.writing() as db:
        row = find(db, CredentialRow, token_id)
        if row.kind != "token" or not row.account or caller.member not in (None, row.account.member):
            raise NotFound.of("credential")
        if not row.revoked:
            row.revoked = now()
            audit.record(db, caller.name, row.account.member, "token revoked", row.id)
        return _token(row)


def _token(row: CredentialRow) -> Token:
    assert row.account
    holder = row.account
    return Token(
        id=row.id, label=row.label, account=holder.name, member=holder.member, created=row.created, revoked=row.revoked
    )
