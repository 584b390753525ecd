"""Verification: is this the log that was signed? Whether it followed the rules is for replay."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import Field

from audit.bundle.chain import Chain, Link
from audit.bundle.format import Bundle, Manifest, open_bundle
from audit.bundle.statements import DECLARED_LOSS, ReceiptCheck, SignedStatements
from audit.bundle.trust import NO_TRUST, Trust
from audit.findings import Broken, Finding
from events.catalog import CATALOG
from events.crypto.signing import Checkpoint, unsound_keys
from events.payload import Access
from messages import _, figure, ngettext
from rules.exact import Frozen


class Verification(Frozen):
    ok: bool
    log: str
    audience: str
    events: int = Field(description="How many hold, from the first")
    withheld: int = Field(description="How many of those have no body")
    head: Checkpoint
    keys: tuple[str, ...] = Field(description="The signing keys, oldest first")
    checkpoints: int
    key_trusted: bool = Field(description="A key was given, and the bundle is signed under it")
    checkpoints_given: int
    receipts: tuple[ReceiptCheck, ...]
    first_bad_event: int | None
    failures: tuple[Finding, ...]
    cautions: tuple[Finding, ...] = Field(description="What this verification does not establish")
    restores: tuple[int, ...] = Field(default=(), description="The events that declare a restore")

    @property
    def holds_but_for_losses(self) -> bool:
        """Nothing is wrong, or only that something kept was lost in a restore that the log declares."""
        return all(each.code == DECLARED_LOSS for each in self.failures)


def interruptions(report: Verification) -> Iterator[str]:
    """What no conclusion may leave unsaid."""
    for position in report.restores:
        yield _("The log was restored from a backup at event {position}.", position=position)
    if any(each.code == DECLARED_LOSS for each in report.failures):
        yield _("Something that you gave was lost in a restore that the log declares.")
    if any(each.code == "key_lost" for each in report.cautions):
        yield _("A signing key was declared lost, which is a break in trust.")


def _general(code: str, detail: str) -> Finding:
    return Finding(code=code, position=None, detail=detail)


def _signature_failures(manifest: Manifest, trust: Trust) -> Iterator[Finding]:
    keys = [record.public_key for record in manifest.keys]
    for number in unsound_keys(manifest.keys):
        yield _general(
            "bad_key", _("Signing key {number} is not endorsed by the key before it.", number=number)
        )
    # Anyone can add a key that says the last was lost, so trust in an earlier one does not reach past it.
    since = max((index for index, record in enumerate(manifest.keys) if record.previous_lost), default=0)
    if set(trust.keys) & set(keys) and not set(trust.keys) & set(keys[since:]):
        detail = _(
            "The keys that you trust do not vouch for key {number}, which says that"
            " the one before it was lost. Anyone could have made it."
            " Get it from the operator by another way, and give it too.",
            number=since + 1,
        )
        yield _general("trust_broken", detail)
    if manifest.signed_by != keys[-1] or not manifest.signature_holds():
        yield _general("bad_signature", _("The manifest is not signed by its last key: it was changed."))
    for checkpoint in (*manifest.checkpoints, manifest.head):
        in_log = checkpoint.log == manifest.log and 1 <= checkpoint.position <= manifest.head.position
        if not in_log or checkpoint.signed_by not in keys or not checkpoint.signature_holds():
            detail = _(
                "The checkpoint of event {position} is not this log's, or not validly signed.",
                position=checkpoint.position,
            )
            yield _general("bad_signature", detail)
    for key in trust.keys:
        if key not in keys:
            detail = _(
                "The trusted key {key} is not among the bundle's keys: someone else signed it,"
                " or it was made before that key was.",
                key=key,
            )
            yield _general("untrusted_key", detail)


def _owed_types(manifest: Manifest) -> set[tuple[str, int]]:
    """The events whose bodies the bundle's audience may always read."""
    return {
        name
        for name, payload in CATALOG.items()
        if payload.ACCESS is Access.PUBLIC or manifest.audience in payload.ACCESS.value
    }


class _ChainCheck:
    def __init__(self, bundle: Bundle, trust: Trust) -> None:
        self.manifest = bundle.manifest
        self.chain = Chain(self.manifest.log)
        self.statements = SignedStatements(self.manifest, trust)
        self.sound = self.withheld = 0
        self.failures: list[Finding] = []
        self._owed = _owed_types(self.manifest)
        try:
            self._follow(bundle)
        except Broken as broken:
            self.failures.append(broken.at(self.sound + 1))
        self.statements.finish(None if self.failures else self.sound)
        if not self.failures and self.withheld != self.manifest.withheld:
            detail = _(
                "Bodies left out: {found}. The manifest says {stated}.",
                found=figure(self.withheld),
                stated=figure(self.manifest.withheld),
            )
            self.failures.append(_general("body_removed", detail))

    def _follow(self, bundle: Bundle) -> None:
        last = self.manifest.head.position
        for line in bundle.lines():
            link = self.chain.follow(line)
            if self.chain.position > last:
                raise Broken(
                    "unsigned", _("it comes after the signed head, which is event {last}.", last=last)
                )
            if link.body is None:
                self._allow_absence(link)
            self.statements.see(link)
            self.sound += 1
        if self.sound < last:
            raise Broken(
                "cut", _("it is missing: the tail was cut. The signed head is event {last}.", last=last)
            )

    def _allow_absence(self, link: Link) -> None:
        if not self.manifest.withheld or (str(link.header["type"]), link.header["version"]) in self._owed:
            raise Broken("body_removed", _("its body was removed, and this bundle must show it."))
        self.withheld += 1


def _interruption_cautions(checked: _ChainCheck) -> Iterator[Finding]:
    for restore in checked.statements.restores:
        detail = _(
            "the log was restored from a backup that reached event {reached}."
            " Whatever had been recorded after that is lost, and only receipts and checkpoints show it.",
            reached=restore.position - 1,
        )
        yield Finding(code="restored", position=restore.position, detail=detail)
    for record in checked.manifest.keys:
        if record.previous_lost:
            detail = _(
                "Trust breaks at signing key {number}: the key before it was declared lost,"
                " and does not endorse it.",
                number=record.number,
            )
            yield _general("key_lost", detail)


def _cautions(trust: Trust, checked: _ChainCheck) -> Iterator[Finding]:
    last, withheld = checked.manifest.head.position, checked.withheld
    yield from _interruption_cautions(checked)
    if not trust.keys:
        detail = _(
            "No trusted key was given, so the bundle was checked against its own keys only."
            " Anyone could have made it."
        )
        yield _general("no_key", detail)
    kept = [*(each.position for each in trust.checkpoints), *(e.receipt.position for e in trust.receipts)]
    fixed = checked.statements.fixed_up_to if checked.statements.restores else max(kept, default=0)
    if not kept:
        detail = _(
            "No earlier checkpoint or receipt was given. Whoever holds the signing key could have"
            " rewritten or cut the log and signed it again, unseen."
        )
        yield _general("no_checkpoint", detail)
    elif 0 < fixed < last:
        detail = _(
            "What you gave fixes the log up to event {position}."
            " The events after it rest on the bundle's signature alone.",
            position=fixed,
        )
        yield _general("later_events", detail)
    if withheld:
        detail = ngettext(
            "{count} body is left out. Its hash is in the chain; what it says was not seen.",
            "{count} bodies are left out. Their hashes are in the chain; what they say was not seen.",
            withheld,
        )
        yield _general("withheld", detail)


def verify(bundle: Bundle, trust: Trust = NO_TRUST) -> Verification:
    manifest, checked = bundle.manifest, _ChainCheck(bundle, trust)
    unsigned = list(_signature_failures(manifest, trust))
    failures = sorted(
        [*checked.failures, *checked.statements.findings, *unsigned],
        key=lambda each: (each.position is None, each.position),
    )
    # Last, because an editor that saves every line anew would otherwise hide the one that it changed.
    if checked.chain.first_not_canonical:
        detail = _("its line was written anew. Its content holds, but these are not the exported bytes.")
        failures.append(
            Finding(code="not_canonical", position=checked.chain.first_not_canonical, detail=detail)
        )
    return Verification(
        ok=not failures,
        log=manifest.log,
        audience=manifest.audience,
        events=checked.sound,
        withheld=checked.withheld,
        head=manifest.head,
        keys=tuple(record.public_key for record in manifest.keys),
        checkpoints=len(manifest.checkpoints),
        key_trusted=bool(trust.keys) and not unsigned,
        checkpoints_given=len(trust.checkpoints),
        receipts=tuple(checked.statements.receipts()),
        first_bad_event=next((each.position for each in failures if each.position), None),
        failures=tuple(failures),
        cautions=tuple(_cautions(trust, checked)),
        restores=tuple(each.position for each in checked.statements.restores),
    )


def verify_bundle(path: Path, trust: Trust = NO_TRUST) -> Verification:
    """Raises BadInput for a file that cannot be read as a bundle."""
    with open_bundle(path) as bundle:
        return verify(bundle, trust)
