"""Adding the console to an application."""

from fastapi import FastAPI
from starlette.staticfiles import StaticFiles

from web.console.pages import (
    access,
    auction,
    audit,
    creation,
    events,
    public,
    sheet_templates,
    staff,
    supply,
    tariffs,
    tour,
)
from web.console.pages import forms as acting

ROUTERS = tuple(
    each.router
    for each in (
        public,
        access,
        creation,
        tour,
        staff,
        auction,
        supply,
        tariffs,
        events,
        audit,
        acting,
        sheet_templates,
    )
)


def add_console(app: FastAPI) -> None:
    for router in ROUTERS:
        app.include_router(router)
    app.mount("/static", StaticFiles(packages=[("web.console", "static")]))
