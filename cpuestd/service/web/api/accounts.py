from fastapi import APIRouter

from cpuestd.service import accounts, audit, commission, credentials
from cpuestd.service.access import Caller
from cpuestd.service.paging import Page
from cpuestd.service.web.api.parameters import Paged, TheStore, Who
from data_schemas.errors import SpecError
from data_schemas.specification import Spec

router = APIRouter(tags=["Accounts"])


class AccountRequest(Spec):
    """`member` must be given: a member's name, or null for an account of the secretariat."""

    name: str
    member: str | None
    can_release: bool = True


class AccountChange(Spec):
    active: bool | None = None
    can_release: bool | None = None


class TokenRequest(Spec):
    label: str


@router.get("/me")
def get_me(caller: Who) -> Caller:
    return caller


@router.get("/accounts")
def list_accounts(store: TheStore, caller: Who, window: Paged) -> Page[accounts.Account]:
    """The secretariat sees all accounts; a member, its own."""
    return accounts.accounts(store, caller, window)


@router.post("/accounts", status_code=201)
def create_account(store: TheStore, caller: Who, request: AccountRequest) -> accounts.Invitation:
    """Secretariat only. Pass the invitation on to the account's holder."""
    return accounts.create_account(store, caller, request.name, request.member, request.can_release)


@router.patch("/accounts/{account_id}")
def change_account(store: TheStore, caller: Who, account_id: str, change: AccountChange) -> accounts.Account:
    """Secretariat only. Disabling an account ends its sessions and revokes its tokens."""
    caller.require_secretariat()
    changes = {accounts.set_active: change.active, accounts.set_right_to_release: change.can_release}
    changed = [setter(store, caller, account_id, value) for setter, value in changes.items() if value is not None]
    if not changed:
        raise SpecError("Nothing is to be changed.", "Give active or can_release.")
    return changed[-1]


@router.post("/accounts/{account_id}/invitation", status_code=201)
def invite_again(store: TheStore, caller: Who, account_id: str) -> accounts.Invitation:
    """Secretariat only. A new link for choosing a password."""
    return accounts.invite_again(store, caller, account_id)


@router.get("/tokens")
def list_tokens(store: TheStore, caller: Who, window: Paged) -> Page[credentials.Token]:
    return credentials.tokens(store, caller, window)


@router.post("/tokens", status_code=201)
def create_token(store: TheStore, caller: Who, request: TokenRequest) -> credentials.NewToken:
    """A token for your own account. This route alone also takes your name and password, as HTTP Basic."""
    return credentials.create_token(store, caller, request.label)


@router.post("/tokens/{token_id}/revoke")
def revoke_token(store: TheStore, caller: Who, token_id: str) -> credentials.Token:
    return credentials.revoke_token(store, caller, token_id)


@router.get("/members")
def list_members(store: TheStore, caller: Who, window: Paged) -> Page[commission.Member]:
    """Secretariat only. Who has submitted, released and shared."""
    return commission.members(store, caller, window)


@router.get("/audit")
def list_events(store: TheStore, caller: Who, window: Paged) -> Page[audit.Event]:
    """The secretariat sees the whole log; a member, what concerns it."""
    return audit.events(store, caller, window)
