"""Verification and replay, for people."""

from collections.abc import Iterable
from datetime import timedelta

from audit.bundle.verify import Verification
from audit.findings import Finding, counted, one_line
from audit.replay.verdict import Replay
from cli.output import figure, print_table, say, text
from rules.calendar import local_text

_SHOWN = 10
_RESULTS = {
    "passed": ("passed", "green"),
    "failed": ("FAILED", "bold red"),
    "incomplete": ("INCOMPLETE", "bold yellow"),
    "none": ("none in the log", "dim"),
}
_AT_CLOSE = {True: "standing", False: "not standing: replaced or withdrawn", None: ""}


def _list(title: str, findings: Iterable[Finding], style: str = "") -> None:
    if lines := [f"  {finding}" for finding in findings]:
        say(title, f"bold {style}")
        say("\n".join(lines), style)


def _print_bundle(report: Verification) -> None:
    reader = "the public" if report.audience == "public" else f"the role {report.audience}"
    trusted = "trusted" if report.key_trusted else "not confirmed by a trusted key"
    say(f"Log {one_line(report.log)}, exported for {reader}", "bold")
    say(f"  Head:        event {report.head.position}, {one_line(report.head.hash)}")
    say(f"  Signing key: {one_line(report.keys[-1])} (number {len(report.keys)}, {trusted})")
    say(f"  Checkpoints: {report.checkpoints} in the bundle, {report.checkpoints_given} given by you")
    if report.receipts:
        print_table(
            "Your receipts",
            [">Event", "Application", "In the log", ">Envelopes that match", "At the close"],
            (
                (
                    r.position,
                    r.application,
                    "yes" if r.in_log else "NO",
                    r.envelopes_matched,
                    _AT_CLOSE[r.standing_at_close],
                )
                for r in report.receipts
            ),
        )


def _conclude(word: str, style: str, sentence: str, first_bad_event: int | None) -> None:
    first = f" The first bad event is {first_bad_event}." if first_bad_event else ""
    say(f"{word}: {sentence}{first}", f"bold {style}")


def print_verification(report: Verification) -> None:
    _print_bundle(report)
    _list("Failures", report.failures, "red")
    _list("Not established", report.cautions, "yellow")
    if report.ok:
        _conclude(
            "VERIFIED",
            "green",
            f"The chain of {counted(report.events, 'event')} and its signatures hold.",
            None,
        )
    else:
        _conclude(
            "FAILED",
            "red",
            "The bundle does not verify, or disagrees with what you gave.",
            report.first_bad_event,
        )


def _print_pending(report: Replay) -> None:
    more = f", the first {_SHOWN} of {len(report.pending):,}" if len(report.pending) > _SHOWN else ""
    print_table(
        f"Due and not recorded when the bundle was made{more}",
        ["Subject", "Task", "Due", ">Overdue by"],
        (
            (each.subject, each.task, local_text(each.due), timedelta(seconds=each.overdue_seconds))
            for each in report.pending[:_SHOWN]
        ),
    )
    say("The worker was about to act, was down, or was held back. A later bundle shows whether it did.")


def print_replay(report: Replay) -> None:
    _print_bundle(report.verification)
    if report.rehearsal:
        say("  This is a rehearsal: its clock was moved by command, and it binds no one.")
    if report.checks:
        say("")
        print_table(
            "Replay",
            ["Check", ">Checked", ">Failed", ">Not checked", "Result"],
            (
                (c.title, figure(c.checked), figure(c.failed), figure(c.unchecked), text(*_RESULTS[c.result]))
                for c in report.checks
            ),
        )
    if report.pending:
        _print_pending(report)
    _list("Within the rules, and worth a look", report.remarks)
    _list("Failures", report.failures, "red")
    _list("Not established", (*report.gaps, *report.verification.cautions), "yellow")
    word, style = _RESULTS[report.result]
    _conclude(word.upper(), style, report.verdict, report.first_bad_event)
