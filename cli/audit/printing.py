"""Verification and replay, for people."""

from collections.abc import Iterable
from datetime import timedelta

from rich.text import Text

from audit.bundle.verify import Verification, interruptions
from audit.findings import Finding, one_line
from audit.replay.verdict import Replay
from audit.wording import audience_title, duration, shown
from cli.output import print_table, say, text
from messages import Message, _, figure, name_of, ngettext
from messages.subjects import subject_title

_SHOWN = 10
_STYLES = {"passed": "green", "failed": "bold red", "incomplete": "bold yellow", "none": "dim"}
_AT_CLOSE = {True: Message("standing"), False: Message("not standing: replaced or withdrawn"), None: ""}


def print_aligned(*lines: tuple[str, str]) -> None:
    """Labels and their values, which start in one column whatever the language."""
    width = max(len(label) for label, _value in lines) + 1
    for label, value in lines:
        say(f"  {label + ':':<{width}} {one_line(value)}")


def _list(title: str, findings: Iterable[Finding], style: str = "") -> None:
    if lines := [f"  {finding}" for finding in findings]:
        say(title, f"bold {style}")
        say("\n".join(lines), style)


def _print_bundle(report: Verification) -> None:
    key = {"key": report.keys[-1], "number": len(report.keys)}
    say(
        _(
            "Log {log}, exported for: {audience}",
            log=one_line(report.log),
            audience=audience_title(report.audience),
        ),
        "bold",
    )
    print_aligned(
        (_("Head"), _("event {position}, {hash}", position=report.head.position, hash=report.head.hash)),
        (
            _("Signing key"),
            _("{key} (number {number}, trusted)", **key)
            if report.key_trusted
            else _("{key} (number {number}, not confirmed by a trusted key)", **key),
        ),
        (
            _("Checkpoints"),
            _(
                "{own} in the bundle, {given} given by you",
                own=figure(report.checkpoints),
                given=figure(report.checkpoints_given),
            ),
        ),
    )
    if report.receipts:
        print_table(
            _("Your receipts"),
            [
                ">" + _("Event"),
                _("Application"),
                _("In the log"),
                ">" + _("Envelopes that match"),
                _("At the close"),
            ],
            (
                (
                    r.position,
                    r.application,
                    shown(True) if r.in_log else shown(False).upper(),
                    r.envelopes_matched,
                    _AT_CLOSE[r.standing_at_close],
                )
                for r in report.receipts
            ),
        )


def _conclude(word: str, style: str, sentence: str, first_bad_event: int | None) -> None:
    first = " " + _("The first bad event is {position}.", position=first_bad_event) if first_bad_event else ""
    say(f"{word.upper()}: {sentence}{first}", f"bold {style}")


def print_verification(report: Verification) -> None:
    _print_bundle(report)
    _list(_("Failures"), report.failures, "red")
    _list(_("Not established"), report.cautions, "yellow")
    if report.holds_but_for_losses:
        sentence = ngettext(
            "The chain of {count} event and its signatures hold.",
            "The chain of {count} events and its signatures hold.",
            report.events,
        )
    else:
        sentence = _("The bundle does not verify, or disagrees with what you gave.")
    sentence = " ".join([sentence, *interruptions(report)])
    if report.ok:
        _conclude(_("Verified"), "green", sentence, None)
    else:
        _conclude(name_of("failed", "verdict"), "red", sentence, report.first_bad_event)


def _print_pending(report: Replay) -> None:
    title = _("Due and not recorded when the bundle was made")
    if len(report.pending) > _SHOWN:
        title = shortened(title, _SHOWN, len(report.pending))
    print_table(
        title,
        [_("Subject"), _("Task"), _("Due"), ">" + _("Overdue by")],
        (
            (
                subject_title(each.subject),
                name_of(each.task, "task"),
                shown(each.due),
                duration(timedelta(seconds=each.overdue_seconds)),
            )
            for each in report.pending[:_SHOWN]
        ),
    )
    say(_("The worker was about to act, was down, or was held back. A later bundle shows whether it did."))


def shortened(title: str, rows: int, total: int) -> str:
    return _(
        "{title} (the first {rows} of {total}; --json has all)", title=title, rows=rows, total=figure(total)
    )


def _result(code: str) -> Text:
    word = name_of(code, "verdict")
    return text(word.upper() if code in ("failed", "incomplete") else word, _STYLES[code])


def print_replay(report: Replay) -> None:
    _print_bundle(report.verification)
    if report.rehearsal:
        say("  " + _("This is a rehearsal: its clock was moved by command, and it binds no one."))
    if report.checks:
        say("")
        print_table(
            _("Replay"),
            [_("Check"), ">" + _("Checked"), ">" + _("Failures"), ">" + _("Not checked"), _("Result")],
            (
                (c.title, figure(c.checked), figure(c.failed), figure(c.unchecked), _result(c.result))
                for c in report.checks
            ),
        )
    if report.pending:
        _print_pending(report)
    _list(_("Within the rules, and worth a look"), report.remarks)
    _list(_("Failures"), report.failures, "red")
    _list(_("Not established"), (*report.gaps, *report.verification.cautions), "yellow")
    _conclude(
        name_of(report.result, "verdict"), _STYLES[report.result], report.verdict, report.first_bad_event
    )
