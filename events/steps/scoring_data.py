"""What a project is scored on, where a rival's score must not rest on what a bidder says (memoria §1.2.4)."""

from collections.abc import Iterator

from pydantic import Field

from events.actors import ADMINISTRATOR, Role
from events.duty import unless_auction_runs
from events.payload import Access, Command, Context
from events.record import canonical, digest
from events.refusal import Refusal, refuse
from events.state.application import Application, AreaData
from events.state.document import Document
from events.state.season import Season
from events.steps.prequalification import (
    RESOURCE_SERIES,
    AboutApplication,
    if_corrections_closed,
    own_application,
)
from rules.exact import NonNegative, Share, plain
from rules.scoring import TechnicalOffer


class _ScoringData(AboutApplication, Command):
    RULE_SET = 2
    ACCESS = Access.REVIEW

    def unless_it_is_used(self, context: Context) -> Iterator[Refusal]:
        yield from unless_auction_runs(context)
        if not scores_on_record(context.season):
            yield refuse("not_scored")


class DeclareResourceSeries(_ScoringData):
    """Declare a project's resource series. A reviewer gives a verdict on it, as on a document."""

    TYPE = "project.series_declared"
    PATH = "resource-series"
    ROLES = frozenset({Role.SELLER})

    resource_series: tuple[NonNegative, ...] = Field(min_length=2, max_length=1200)

    @property
    def sha256(self) -> str:
        """What the verdict names."""
        return digest(canonical([plain(each) for each in self.resource_series]))

    def refusals(self, context: Context) -> Iterator[Refusal]:
        application, reference = own_application(context, self.application), context.season.scoring_reference
        if not application:
            yield refuse("not_found.application")
            return
        yield from self.unless_it_is_used(context)
        yield from if_corrections_closed(context, application.correct_by.get(RESOURCE_SERIES))
        if reference and (
            len(self.resource_series) != len(reference.basin_flow) or len(set(self.resource_series)) == 1
        ):
            yield refuse("invalid.series", count=len(reference.basin_flow))

    def apply(self, context: Context) -> None:
        application = context.season.applications[self.application]
        application.resource_series = self.resource_series
        application.documents[RESOURCE_SERIES] = Document(self.sha256, "")


class ReportAreaData(_ScoringData):
    """The figures of a project's electrical area, and its operating cost. A later report replaces them."""

    TYPE = "project.area_reported"
    PATH = "area-data"
    ROLES = ADMINISTRATOR

    area_demand_mw: NonNegative
    area_capacity_mw: NonNegative
    operating_cost: Share

    def refusals(self, context: Context) -> Iterator[Refusal]:
        application = context.season.applications.get(self.application)
        if not application or not application.project:
            yield refuse("not_found.application")
            return
        yield from self.unless_it_is_used(context)
        if context.season.technical_offers is not None:
            yield refuse("late.area_data")

    def apply(self, context: Context) -> None:
        season = context.season
        season.applications[self.application].area = AreaData(
            self.area_demand_mw, self.area_capacity_mw, self.operating_cost
        )
        season.ready_at = context.at if season.window_closed_at else season.ready_at


def scores_on_record(season: Season) -> bool:
    return season.rules.product.scored and season.rules.strict.scoring_data


def lack_area_data(season: Season) -> bool:
    bidders = (season.applications[name] for name in season.bids)
    return scores_on_record(season) and any(each.project and not each.area for each in bidders)


def as_on_record(application: Application, offer: TechnicalOffer) -> TechnicalOffer:
    """With the application's energy, the administrator's data and the series that a reviewer accepted."""
    verdict = application.documents.get(RESOURCE_SERIES)
    return offer.model_copy(
        update={
            "energy_gwh_year": application.yearly_energy_gwh,
            "resource_series": application.resource_series
            if verdict and verdict.status == "accepted"
            else (),
            **(application.area._asdict() if application.area else {}),
        }
    )
