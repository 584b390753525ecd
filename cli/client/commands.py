"""The client's groups of commands, in the order of a season."""

from cli.client import auction, bids, contracts, guarantees, pass_through, prequalification, season

GROUPS = (
    season.group,
    prequalification.applications,
    prequalification.documents,
    prequalification.objections,
    bids.group,
    auction.group,
    contracts.group,
    guarantees.group,
    pass_through.group,
)
