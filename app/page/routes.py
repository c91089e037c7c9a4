"""The page's addresses. Each stays, with its keys, in later releases."""

import json
import logging
from collections.abc import Awaitable, Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.routing import Route

from ...common.errors import DiodelabError
from . import api, uploads
from .folder import Folder
from .launch import Order, Resuming
from .runs import Runs

Endpoint = Callable[[Request], Awaitable[Response]]

_STATIC = Path(__file__).parent / "static"
# Windows takes media types from its registry, which often has scripts down as plain text.
_MEDIA = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_MOST_JSON = 4_000_000

log = logging.getLogger(__name__)


def application(folder: Folder, runs: Runs) -> Starlette:
    calls = api.Api(folder, runs)

    async def upload(request: Request) -> Response:
        name = await uploads.receive(folder, request.query_params.get("name", ""), request)
        return _json({"name": name})

    endpoints = {
        "live": _call(calls.live, api.Seen),
        "answer": _call(calls.answer, api.Answer),
        "off": _call(calls.off, api.Nothing),
        "off_by_hand": _call(calls.off_by_hand, api.SeenAlarms),
        "shelf": _call(calls.shelf, api.Nothing),
        "protocol": _call(calls.protocol, api.Named),
        "save": _call(calls.save, api.Saving),
        "form": _call(calls.form, api.Nothing),
        "edit": _call(calls.edit, api.Editing),
        "check": _call(calls.check, Order),
        "start": _call(calls.start, Order),
        "finish": _call(calls.finish, Resuming),
        "files": _call(calls.files, api.Nothing),
        "study": _call(calls.study, api.Looking),
        "download": _call(calls.download, api.Taking, _attachment),
        "upload": upload,
        "remove": _call(calls.remove, api.Named),
        **{action: _steering(runs, action) for action in ("pause", "resume", "stop")},
    }
    routes = [Route("/", _index), Route("/static/{name}", _static)]
    routes += [
        Route(f"/api/{name}", _explained(endpoint), methods=["POST"])
        for name, endpoint in endpoints.items()
    ]
    return Starlette(routes=routes)


async def _index(request: Request) -> Response:
    page = (_STATIC / "index.html").read_text(encoding="utf-8")
    return HTMLResponse(page.replace("{static}", f"{request.scope['root_path']}/static"))


async def _static(request: Request) -> Response:
    files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _MEDIA}
    # Found, and not imported: only its script is needed.
    if (plotly := find_spec("plotly")) and plotly.origin:
        files["plotly.js"] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    if (path := files.get(request.path_params["name"])) is None:
        raise HTTPException(404)
    lasting = {"Cache-Control": "private, max-age=86400"}  # the address changes with the token
    return FileResponse(path, media_type=_MEDIA[path.suffix], headers=lasting)


def _json(content: Any, status: int = 200) -> Response:
    return Response(json.dumps(content, allow_nan=False), status, media_type="application/json")


def _attachment(named: tuple[str, bytes]) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(named[0])}"}
    return Response(named[1], media_type="application/octet-stream", headers=headers)


def _call(
    function: Callable[[Any], Any],
    model: type[BaseModel],
    respond: Callable[[Any], Response] = _json,
) -> Endpoint:
    def answer(body: bytes) -> Response:
        try:
            asked = model.model_validate_json(body or b"{}")
        except ValidationError as error:
            first = error.errors()[0]
            where, cause = ".".join(map(str, first["loc"])), first["msg"]
            raise HTTPException(400, f"{where}: {cause}".removeprefix(": ")) from None
        return respond(function(asked))

    async def endpoint(request: Request) -> Response:
        body = b"".join([chunk async for chunk in uploads.limited(request, _MOST_JSON)])
        return await run_in_threadpool(answer, body)

    return endpoint


def _steering(runs: Runs, action: str) -> Endpoint:
    """It needs no worker thread, so Stop is obeyed however busy they all are."""

    async def endpoint(_: Request) -> Response:
        runs.steer(action)
        return _json(None)

    return endpoint


def _explained(endpoint: Endpoint) -> Endpoint:
    async def explained(request: Request) -> Response:
        try:
            return await endpoint(request)
        except DiodelabError as error:
            return _json({"error": str(error)}, 400)
        except HTTPException as error:
            return _json({"error": error.detail}, error.status_code)
        except ClientDisconnect:
            return Response(status_code=400)
        except Exception as error:
            log.debug("a request failed", exc_info=True)
            return _json({"error": f"this failed ({type(error).__name__}: {error})"}, 500)

    return explained
