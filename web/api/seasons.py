"""Creating a season, following its log, and what anyone may read of it."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from events.steps.creation import CreateSeason, SeasonDefinition
from events.views.seasons import RulesView, SeasonView, published_results, rules_view, season_view
from events.views.tariffs import IndexRow, indices
from rules.results import Results
from rules.rulebook import RulebookName, assumed_defaults
from web.api.conventions import EVERY_ROLE, SEASON, CurrentCaller, CurrentService, Limit, Page, Paging, only
from web.api.submitting import Submitting, records
from web.service.reading import Feed

router = APIRouter(tags=["Seasons"])
public = APIRouter(prefix="/v1/public", tags=["Public"])

After = Annotated[int, Query(ge=0, le=10**15, description="The last position that you have")]


@router.post("/v1/seasons", **records(CreateSeason))
async def create_season(definition: SeasonDefinition, submitter: Submitting) -> Response:
    """Freeze a season's rules, dates and key in its first event. A live one must set each assumed value."""
    return await submitter.answer(submitter.commands.create_season, definition)


@router.get(f"{SEASON}/events", **only(EVERY_ROLE))
async def follow_events(
    season: str, service: CurrentService, caller: CurrentCaller, after: After = 0, limit: Limit = 100
) -> Feed:
    """Every position of the season's log, with no gap. All live seasons share one log."""
    return await service.reading.feed(caller.actor, season, after, limit)


@public.get("/seasons")
async def list_seasons(service: CurrentService, paging: Paging) -> Page[SeasonView]:
    """Live seasons and rehearsals."""
    return paging.of(await service.reading.seasons())


@public.get("/seasons/{season}")
async def read_season(season: str, service: CurrentService) -> SeasonView:
    """Its status, its calendar as amended, and the time by which deadlines are judged."""
    return season_view(*await service.reading.snapshot(season))


@public.get("/seasons/{season}/rules")
async def read_rules(season: str, service: CurrentService) -> RulesView:
    """The frozen rulebook with the source of each value, and the holidays."""
    return rules_view(*await service.installation.ledger.season(season))


@public.get("/seasons/{season}/results")
async def read_results(season: str, service: CurrentService) -> Results:
    """The winners and the totals, once published. No losing price is in them."""
    _, found = await service.installation.ledger.season(season)
    return published_results(found)


@public.get("/seasons/{season}/indices")
async def list_indices(season: str, service: CurrentService, paging: Paging) -> Page[IndexRow]:
    """IPP and CERE as last reported."""
    log, _ = await service.installation.ledger.season(season)
    return paging.of(indices(log))


@public.get("/seasons/{season}/events")
async def follow_public_events(
    season: str, service: CurrentService, after: After = 0, limit: Limit = 100
) -> Feed:
    """Every header, and the bodies of public events, such as addenda with their reasons."""
    return await service.reading.feed(None, season, after, limit)


@public.get("/rulebooks/{rulebook}/assumed")
async def read_assumed_values(rulebook: RulebookName) -> dict[str, dict[str, Any]]:
    """The values that are not law, with their defaults. A live season must state each in its `rules`."""
    return assumed_defaults(rulebook)
