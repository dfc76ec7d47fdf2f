"""One's own account, and the secretariat's care of all of them."""

from fastapi import APIRouter, Response

from cpuestd.service import accounts, audit, commission, credentials, sign_in
from cpuestd.service.paging import EVERYTHING, Window
from cpuestd.service.web.pages.entry import new_password, with_session
from cpuestd.service.web.visit import Offset, Visit, Visiting, address_of, go_to, refused_on

router = APIRouter()


@router.get("/account")
def account_page(visit: Visiting, changed: bool = False) -> Response:
    return _account_page(visit, None, changed)


@router.post("/account/password")
@refused_on(account_page)
def change_password(visit: Visiting) -> Response:
    address = address_of(visit.request)
    accounts.change_password(visit.store, visit.caller, visit.text("old"), new_password(visit), address)
    return with_session(visit, visit.caller, "/account?changed=1")


@router.post("/tokens")
@refused_on(account_page)
def create_token(visit: Visiting) -> Response:
    return _account_page(visit, credentials.create_token(visit.store, visit.caller, visit.text("label")), False)


@router.post("/tokens/{token_id}/revoke")
def revoke_token(visit: Visiting, token_id: str) -> Response:
    token = credentials.revoke_token(visit.store, visit.caller, token_id)
    return go_to("/accounts" if visit.caller.is_secretariat and token.account != visit.caller.name else "/account")


@router.get("/accounts")
def accounts_page(visit: Visiting) -> Response:
    return _accounts_page(visit, None)


@router.post("/accounts")
@refused_on(accounts_page)
def create_account(visit: Visiting) -> Response:
    member = None if visit.text("role") == "secretariat" else visit.text("member")
    name, can_release = visit.text("name"), visit.text("can_release") != "no"
    return _accounts_page(visit, accounts.create_account(visit.store, visit.caller, name, member, can_release))


@router.post("/accounts/{account_id}/can-release")
def set_right_to_release(visit: Visiting, account_id: str) -> Response:
    accounts.set_right_to_release(visit.store, visit.caller, account_id, visit.text("can_release") == "yes")
    return go_to("/accounts")


@router.post("/accounts/{account_id}/active")
def set_active(visit: Visiting, account_id: str) -> Response:
    accounts.set_active(visit.store, visit.caller, account_id, visit.text("active") == "yes")
    return go_to("/accounts")


@router.post("/accounts/{account_id}/invitation")
def invite_again(visit: Visiting, account_id: str) -> Response:
    return _accounts_page(visit, accounts.invite_again(visit.store, visit.caller, account_id))


@router.get("/audit")
def audit_page(visit: Visiting, offset: Offset = 0) -> Response:
    return visit.page("audit.html", events=audit.events(visit.store, visit.caller, Window(offset)))


def _account_page(visit: Visit, token: credentials.NewToken | None, changed: bool) -> Response:
    tokens = credentials.tokens(visit.store, visit.caller, EVERYTHING).items
    return visit.page(
        "account.html",
        new_token=token,
        changed=changed,
        tokens=[token for token in tokens if token.member == visit.caller.member],
        colleagues=accounts.accounts(visit.store, visit.caller, EVERYTHING).items,
        shortest=sign_in.SHORTEST_PASSWORD,
    )


def _accounts_page(visit: Visit, invitation: accounts.Invitation | None) -> Response:
    return visit.page(
        "accounts.html",
        members=commission.members(visit.store, visit.caller, EVERYTHING).items,
        accounts=accounts.accounts(visit.store, visit.caller, EVERYTHING).items,
        tokens=credentials.tokens(visit.store, visit.caller, EVERYTHING).items,
        invitation=invitation,
        origin=str(visit.request.base_url).rstrip("/"),
    )
