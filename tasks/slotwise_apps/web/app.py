"""The routes. Each hands its request to one function, off the event loop."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, FastAPI, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from slotwise.errors import InputError, SlotwiseError
from slotwise.files.questions import OpenQuestions
from slotwise.task import limits
from slotwise_apps.web import downloads, starting
from slotwise_apps.web.bodies import message, upload
from slotwise_apps.web.clinic_edits import ClinicEdit
from slotwise_apps.web.day import day_of
from slotwise_apps.web.export import asked, from_export
from slotwise_apps.web.figures import figures_of
from slotwise_apps.web.guard import unexpected
from slotwise_apps.web.optimizing import Optimizer, Wish
from slotwise_apps.web.results import Pick, adopted, picked
from slotwise_apps.web.template_edits import TemplateEdit, with_current_file
from slotwise_apps.web.view import view_of
from slotwise_apps.web.words import plain, without_flags
from slotwise_apps.web.work import REPLICATIONS, Trial, Work
from slotwise_apps.web.workspace import Workspace

Which = Literal["mine", "current", "result"]
Answers = Annotated[list[str], Query(alias="answer", default_factory=list)]
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_NO_TELEMETRY: Any = dict.fromkeys(("tracing", "metrics", "logs", "auto_configure"), False)


class _Replications(BaseModel):
    replications: int

    def applied(self, work: Work) -> Work:
        if self.replications not in REPLICATIONS:
            raise InputError(f"replications must be one of {REPLICATIONS}.")
        return replace(work, settings=work.settings | {"replications": self.replications})


_EDITS: dict[str, Any] = {
    "clinic": ClinicEdit,
    "template": TemplateEdit,
    "pick": Pick,
    "settings": _Replications,
}


def build_app(workspace: Workspace, optimizer: Optimizer) -> FastAPI:
    app = FastAPI(openapi_url=None, redirect_slashes=False, telemetry=_NO_TELEMETRY)
    app.add_exception_handler(SlotwiseError, _refused)
    app.add_exception_handler(Exception, unexpected)
    for routes in (_starting, _editing, _reading):
        app.include_router(routes(workspace, optimizer), prefix="/api")
    static = Path(__file__).with_name("static")
    files = {path.name: path for path in static.iterdir() if path.suffix in _TYPES}

    @app.get("/")
    @app.get("/{name}")
    def page(name: str = "index.html") -> Response:
        if name not in files:
            return Response(status_code=404)
        return Response(files[name].read_bytes(), media_type=_TYPES[files[name].suffix])

    return app


def _refused(_: Request, error: Exception) -> Response:
    if isinstance(error, OpenQuestions):
        questions = [asked(question) for question in error.questions if any(question.choices)]
        return JSONResponse({"error": without_flags(str(error)), "questions": questions}, 400)
    status = 400 if isinstance(error, InputError) else 500
    return JSONResponse({"error": plain(str(error))}, status)


def _state(workspace: Workspace, optimizer: Optimizer) -> Response:
    work = workspace.work
    return JSONResponse({"work": work and view_of(work), "optimizer": optimizer.status()})


def _starting(workspace: Workspace, optimizer: Optimizer) -> APIRouter:
    router = APIRouter(prefix="/start")

    def started(make: Callable[..., Work], *arguments: Any) -> Response:
        work = make(*arguments)
        optimizer.close()
        workspace.start(work)
        return _state(workspace, optimizer)

    @router.get("")
    def choices() -> Response:
        sizes = {"case": limits.YAML_BYTES, "table": limits.TABLE_BYTES}
        return JSONResponse(
            {"examples": starting.examples(), "earlier": workspace.earlier(), "limits": sizes}
        )

    @router.post("/example")
    def example(name: str) -> Response:
        return started(starting.from_example, name)

    @router.post("/earlier")
    def earlier(name: str) -> Response:
        return started(workspace.put_aside, name)

    @router.post("/case")
    async def case(request: Request, name: str) -> Response:
        file = await upload(request, name, limits.YAML_BYTES)
        return await run_in_threadpool(started, starting.from_case_file, file)

    @router.post("/export")
    async def export(request: Request, name: str, answers: Answers) -> Response:
        file = await upload(request, name, limits.TABLE_BYTES)
        return await run_in_threadpool(started, from_export, file, answers)

    return router


def _editing(workspace: Workspace, optimizer: Optimizer) -> APIRouter:
    """``work`` is the id of the work that the browser has on screen."""
    router = APIRouter()

    def changed(work: str, edit: Callable[[Work], Work]) -> Response:
        with optimizer.giving_way():
            workspace.change(work, edit)
            return _state(workspace, optimizer)

    @router.post("/edit/{what}")
    async def edit(
        request: Request, what: Literal["clinic", "template", "pick", "settings"], work: str
    ) -> Response:
        return await run_in_threadpool(
            changed, work, (await message(request, _EDITS[what])).applied
        )

    @router.post("/adopt")
    def adopt(work: str) -> Response:
        return changed(work, adopted)

    @router.post("/current")
    async def current(request: Request, work: str, name: str) -> Response:
        file = await upload(request, name, limits.TABLE_BYTES)
        return await run_in_threadpool(changed, work, lambda w: with_current_file(w, file))

    @router.post("/optimize")
    async def optimize(request: Request, work: str) -> Response:
        wish = await message(request, Wish)
        await run_in_threadpool(optimizer.start, workspace.opened(work), wish)
        return await run_in_threadpool(_state, workspace, optimizer)

    @router.post("/cancel")
    def cancel() -> Response:
        optimizer.cancel()
        return _state(workspace, optimizer)

    return router


def _reading(workspace: Workspace, optimizer: Optimizer) -> APIRouter:
    router = APIRouter()

    def trial(work: str, which: Which) -> Trial:
        opened = workspace.opened(work)
        if which == "current":
            return replace(opened.trial, template=opened.trial.current)
        return opened.trial if which == "mine" else picked(opened)

    @router.get("/state")
    def state() -> Response:
        return _state(workspace, optimizer)

    @router.get("/progress")
    def progress() -> Response:
        return JSONResponse(optimizer.status())

    @router.get("/figures")
    def figures(work: str, which: Which = "mine") -> Response:
        with optimizer.giving_way():
            return JSONResponse(figures_of(trial(work, which)))

    @router.get("/day")
    def day(work: str, which: Which, session: int, replication: int) -> Response:
        with optimizer.giving_way():
            return JSONResponse(day_of(trial(work, which), session, replication))

    @router.get("/commands")
    def commands(work: str) -> Response:
        return JSONResponse(downloads.commands(workspace, workspace.opened(work)))

    @router.get("/download/{whose}/{name}")
    def download(work: str, whose: downloads.Whose, name: downloads.Name) -> Response:
        data = downloads.download(workspace, workspace.opened(work), whose, name)
        saved_as = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(data, headers=saved_as, media_type="application/octet-stream")

    return router
