"""Coming in and going out."""

import re

from fastapi import APIRouter, Response

from cpuestd.service import accounts, sign_in
from cpuestd.service.access import Caller
from cpuestd.service.web.visit import COOKIE, Visit, Visiting, address_of, go_to, refused_on
from data_schemas.errors import SpecError

router = APIRouter()


@router.get("/")
def home(visit: Visiting) -> Response:
    return go_to("/members" if visit.caller.is_secretariat else "/submissions")


@router.get("/sign-in")
def sign_in_page(visit: Visiting, next: str = "/") -> Response:
    return visit.page("sign_in.html")


@router.post("/sign-in")
@refused_on(sign_in_page)
def enter(visit: Visiting, next: str = "/") -> Response:
    caller = sign_in.authenticate(visit.store, visit.text("name"), visit.text("password"), address_of(visit.request))
    return with_session(visit, caller, next if re.fullmatch("(/[a-z0-9-]+)+", next) else "/")


@router.post("/sign-out")
def leave(visit: Visiting) -> Response:
    sign_in.end_session(visit.store, visit.request.cookies[COOKIE])
    response = go_to("/sign-in")
    response.delete_cookie(COOKIE)
    return response


@router.get("/welcome")
def welcome_page(visit: Visiting, code: str = "") -> Response:
    account = accounts.invited(visit.store, code)
    return visit.page("welcome.html", account=account, shortest=sign_in.SHORTEST_PASSWORD)


@router.post("/welcome")
@refused_on(welcome_page)
def choose_password(visit: Visiting, code: str = "") -> Response:
    caller = accounts.accept_invitation(visit.store, code, visit.text("name"), new_password(visit))
    return with_session(visit, caller, "/")


def new_password(visit: Visit) -> str:
    if visit.text("password") != visit.text("again"):
        raise SpecError("The two passwords differ.", "Type the same one twice.")
    return visit.text("password")


def with_session(visit: Visit, caller: Caller, path: str) -> Response:
    """A new secret, so that a cookie which someone knew before opens nothing."""
    return visit.with_cookie(go_to(path), sign_in.start_session(visit.store, caller))
