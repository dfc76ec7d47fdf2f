"""Every refusal has one form: the problem and the remedy, as JSON under /api/ and as a page elsewhere."""

import errno
import json

from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from cpuestd.service.errors import CannotStore, Denial, NotFound
from cpuestd.service.web.visit import Visit, is_api, status_of
from cpuestd.service.work.messages import labelled
from data_schemas.errors import Refusal, SpecError

HANDLED = (Refusal, HTTPException, RequestValidationError, ClientDisconnect, OSError, UnicodeEncodeError)
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}}


class Problem(BaseModel):
    problem: str
    remedy: str


def refusal_response(request: Request, error: BaseException) -> Response:
    refusal = _as_refusal(error)
    if not is_api(request):
        return Visit(request, refusal=refusal).page("refused.html")
    status, body = (
        status_of(refusal),
        json.dumps({"problem": labelled(refusal.problem), "remedy": labelled(refusal.remedy)}),
    )
    return Response(body, status, _HEADERS.get(status), "application/json")


def fault_response(request: Request, error: Exception) -> Response:
    """The server logs the traceback."""
    fault = _denial(500, "The service failed on this request.", "Try again. If it fails again, tell the secretariat.")
    return refusal_response(request, fault)


def _as_refusal(error: BaseException) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, RequestValidationError):
        problems = [f"{'.'.join(map(str, detail['loc']))}: {detail['msg']}" for detail in error.errors()[:5]]
        return SpecError("\n".join(problems), "Correct the request; /openapi.json describes it.")
    if isinstance(error, UnicodeEncodeError):  # JSON can spell half of a character
        return SpecError("The request holds text that is not Unicode.", "Correct it.")
    if isinstance(error, OSError):
        if error.errno not in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            raise error
        return CannotStore.because(error.strerror)
    if not isinstance(error, HTTPException):
        return Denial("The request was broken off.", "Send it again.")
    if isinstance(error.__cause__, Refusal | OSError):  # raised while FastAPI read the body
        return _as_refusal(error.__cause__)
    if error.status_code == 404:
        return NotFound.of("address")
    return _denial(error.status_code, f"{error.detail.rstrip('.')}.", "Correct the request, and send it again.")


def _denial(status: int, problem: str, remedy: str) -> Denial:
    denial = Denial(problem, remedy)
    denial.status = status
    return denial
