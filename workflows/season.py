"""A season's workflows. Their names and the order of their steps are in stored histories."""

from temporalio import workflow

from workflows.timeline import Timeline

with workflow.unsafe.imports_passed_through():
    from activities.messages import Scope
    from activities.steps import StepActivities


@workflow.defn(name="auction")
class AuctionWorkflow(Timeline):
    """From the first application to the published results. A void or cancelled auction skips what is left."""

    @workflow.run
    async def run(self, season: Scope) -> None:
        await self.complete(StepActivities.prequalify_applicants, season)
        await self.complete(StepActivities.keep_bid_window, season)
        await self.complete(StepActivities.open_and_score, season)
        await self.complete(StepActivities.clear_auction, season)
        await self.complete(StepActivities.assign_complementary, season)
        await self.complete(StepActivities.draft_contracts, season)


@workflow.defn(name="contracts")
class ContractsWorkflow(Timeline):
    """Signature, registration, lapse and the end of supply, for all of a season's contracts."""

    @workflow.run
    async def run(self, season: Scope) -> None:
        await self.complete(StepActivities.follow_contracts, season)


@workflow.defn(name="guarantees")
class GuaranteesWorkflow(Timeline):
    """From the first bid bond to the last release."""

    @workflow.run
    async def run(self, season: Scope) -> None:
        await self.complete(StepActivities.follow_guarantees, season)


@workflow.defn(name="pass-through")
class PassThroughWorkflow(Timeline):
    """Every retailer's monthly G. There is one for a log, because G spans its seasons."""

    @workflow.run
    async def run(self, log: Scope) -> None:
        await self.complete(StepActivities.pass_through, log)


WORKFLOWS = [AuctionWorkflow, ContractsWorkflow, GuaranteesWorkflow, PassThroughWorkflow]
