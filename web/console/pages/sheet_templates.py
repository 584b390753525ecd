"""Empty workbooks to fill in. They hold nothing of a season but its blocks, so they need no token."""

import asyncio
from functools import lru_cache

from starlette.responses import Response

from events.views.policy import NotFound
from messages import Language, reading_in
from rules.offers import Block, Product
from sheets.inputs.layouts import TEMPLATE_NAMES, template_sheets
from sheets.writer.templates import template_workbook
from web.console.page_request import CurrentRequest, download, page_router

router = page_router()


@lru_cache(maxsize=128)
def _workbook(name: str, product: Product, blocks: tuple[Block, ...], language: Language) -> bytes:
    """Kept, so that anonymous requests cannot take the processor from the bids."""
    with reading_in(language):
        return template_workbook(name, product, blocks)


@router.get("/templates")
async def list_templates(request: CurrentRequest) -> Response:
    sheets = {name: [spec.name for spec in template_sheets(name, "blocks")] for name in TEMPLATE_NAMES}
    return request.page("sheet_templates", sheets=sheets)


@router.get("/template.xlsx")
async def download_template(request: CurrentRequest) -> Response:
    asked = request.http.query_params
    if (name := asked.get("template", "clear")) not in TEMPLATE_NAMES:
        raise NotFound("page")
    kind: Product = "annual" if asked.get("product") == "annual" else "blocks"
    own = (await request.snapshot(asked["season"])).season.rules.product if asked.get("season") else None
    kind, blocks = (own.kind, own.blocks) if own else (kind, ())
    content = await asyncio.to_thread(_workbook, name, kind, blocks, request.language)
    return download(content, f"{name}.xlsx")
