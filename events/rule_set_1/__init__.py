"""The superseded rules, under which logs of format 1 replay for good. Start with `overrides`.

Each module holds only what differs from `events.steps`. A season follows them until it adopts rule set 2.
They have known faults, and mending one here would break the replay of a stored log.
"""

from events.rule_set_1 import auction, contracts, guarantee_commands, guarantee_duties

__all__ = ["auction", "contracts", "guarantee_commands", "guarantee_duties"]
