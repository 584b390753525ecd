"""Replay: every command admitted again and every decision computed again, from the bundle alone."""

from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from pydantic import Field

from audit.bundle.entries import entries
from audit.bundle.format import Bundle, open_bundle
from audit.bundle.trust import NO_TRUST, Trust
from audit.bundle.verify import Verification, interruptions, verify
from audit.findings import Broken, Finding
from audit.replay.omissions import Pending, pending
from audit.replay.replayer import Replayer
from audit.replay.topics import TOPICS
from audit.wording import duration
from events.state.log import Log
from messages import _, figure, name_of, ngettext
from rules.exact import Frozen

TIME_LIMIT = 600
_NOTABLE_DELAY = timedelta(hours=1)

Result = Literal["passed", "failed", "incomplete"]
Progress = Callable[[int, int], None]


class Check(Frozen):
    name: str
    title: str
    checked: int
    failed: int
    unchecked: int
    result: Result | Literal["none"] = Field(description="`none` when the log has no such event")


class Replay(Frozen):
    ok: bool = Field(description="No event failed, and all were checked but any refusals kept by hash")
    result: Result
    verdict: str
    verification: Verification
    rehearsal: bool
    seasons: tuple[str, ...]
    commands: int
    decisions: dict[str, int] = Field(description="How many came out the same, by type")
    checks: tuple[Check, ...]
    first_bad_event: int | None
    failures: tuple[Finding, ...]
    gaps: tuple[Finding, ...] = Field(description="What could not be checked")
    pending: tuple[Pending, ...]
    remarks: tuple[Finding, ...] = Field(description="Within the rules, and worth a look")


def _result(failed: object, unchecked: object) -> Result:
    return "failed" if failed else "incomplete" if unchecked else "passed"


def _checks(replayer: Replayer) -> tuple[Check, ...]:
    checks = []
    for name in TOPICS:
        checked, failed, unchecked = replayer.checked[name], replayer.failed[name], replayer.unchecked[name]
        result = _result(failed, unchecked) if checked or failed or unchecked else "none"
        checks.append(
            Check(
                name=name,
                title=name_of(name, "check"),
                checked=checked,
                failed=failed,
                unchecked=unchecked,
                result=result,
            )
        )
    return tuple(checks)


def _by_hash(replayer: Replayer) -> str:
    """It is no gap: such a refusal changes nothing, and any participant could spoil every audit with one."""
    if not replayer.by_hash:
        return ""
    return ngettext(
        "The reasons of {count} refusal were not checked: its large command is kept only by its hash.",
        "The reasons of {count} refusals were not checked: their large commands are kept only by hash.",
        len(replayer.by_hash),
    )


def _verdict(verification: Verification, replayer: Replayer, overdue: list[Pending]) -> str:
    if not verification.holds_but_for_losses:
        return _("The bundle does not verify, so nothing in it was replayed.")
    if replayer.failures:
        return _("The log is well hashed and signed, but it does not follow the rules.")
    if replayer.gaps:
        skipped = sum(count for name, count in replayer.unchecked.items() if name != "omissions")
        return _(
            "Events that could not be checked: {skipped} of {events}."
            " Nothing failed in the rest, but that does not show that the rules were followed.",
            skipped=figure(skipped),
            events=figure(verification.events),
        )
    same = _(
        "The rules give the same outcome for all {decisions} and {commands}.",
        decisions=ngettext("{count} decision", "{count} decisions", replayer.decisions.total()),
        commands=ngettext("{count} command", "{count} commands", replayer.commands),
    )
    due = ngettext(
        "But {count} decision is due and not in the log.",
        "But {count} decisions are due and not in the log.",
        len(overdue),
    )
    return " ".join(filter(None, [same, _by_hash(replayer), due if overdue else ""]))


def _run(bundle: Bundle, replayer: Replayer, progress: Progress | None) -> None:
    position, last = 0, bundle.manifest.head.position
    try:
        for entry in entries(bundle):
            replayer.take(entry)
            position = entry.position
            if progress and position % 500 == 0:
                progress(position, last)
    except Broken as broken:
        replayer.fail("commands", broken.at(position + 1))
        replayer.unchecked["commands"] += last - position - 1
        replayer.stop(position + 1, "stopped", _("replay cannot go past it."))
    if replayer.by_hash:
        first = replayer.by_hash[0]
        replayer.remarks.append(Finding(code="refused_by_hash", position=first, detail=_by_hash(replayer)))
    delay, late = replayer.longest_delay
    if delay >= _NOTABLE_DELAY:
        detail = _(
            "of all decisions, it was recorded longest after its time: {delay}.", delay=duration(delay)
        )
        replayer.remarks.append(Finding(code="delay", position=late, detail=detail))


def _pending(bundle: Bundle, replayer: Replayer) -> list[Pending]:
    log = replayer.log
    if replayer.failures or not replayer.state_known or not log.position:
        return []
    try:
        exported = datetime.fromisoformat(bundle.manifest.head.signed_at)
        now = log.now if log.rehearsal else max(log.now, exported)
    except (TypeError, ValueError):
        replayer.fail(
            "time", Finding(code="wrong_time", position=None, detail=_("The signed head has no time."))
        )
        return []
    return pending(log, now)


def replay(
    bundle: Bundle, trust: Trust, time_limit: float | None = TIME_LIMIT, progress: Progress | None = None
) -> tuple[Replay, Log]:
    """The report, and the state as far as the log could be followed."""
    verification, replayer = verify(bundle, trust), Replayer(bundle.manifest, time_limit)
    if verification.holds_but_for_losses:
        _run(bundle, replayer, progress)
    overdue, failures = _pending(bundle, replayer), (*verification.failures, *replayer.failures)
    result = _result(failures, replayer.gaps)
    report = Replay(
        ok=result == "passed",
        result=result,
        verdict=" ".join([_verdict(verification, replayer, overdue), *interruptions(verification)]),
        verification=verification,
        rehearsal=replayer.log.rehearsal,
        seasons=tuple(replayer.log.seasons),
        commands=replayer.commands,
        decisions=dict(replayer.decisions),
        checks=_checks(replayer) if verification.holds_but_for_losses else (),
        first_bad_event=next((each.position for each in failures if each.position), None),
        failures=failures,
        gaps=tuple(replayer.gaps),
        pending=tuple(overdue),
        remarks=tuple(replayer.remarks),
    )
    return report, replayer.log


def replay_bundle(
    path: Path,
    trust: Trust = NO_TRUST,
    time_limit: float | None = TIME_LIMIT,
    progress: Progress | None = None,
) -> Replay:
    """Raises BadInput for a file that cannot be read as a bundle."""
    with open_bundle(path) as bundle:
        return replay(bundle, trust, time_limit, progress)[0]
