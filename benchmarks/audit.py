"""Verification and replay of a long log: `python -m benchmarks.audit FILE.zip`.

Make the bundle with `subasta rehearse full-season --data DIR --bundle FILE.zip`. Each measurement runs in
a new process, so that its peak memory is its own.
"""

import multiprocessing
import re
import resource
import sys
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import orjson
from nacl.signing import SigningKey

from audit.bundle.chain import parts_of
from audit.bundle.format import EVENTS, MANIFEST, MIB, Manifest, line_of, open_bundle
from audit.bundle.verify import verify_bundle
from audit.replay.verdict import replay_bundle
from events.crypto.signing import Checkpoint, KeyRecord
from events.record import GENESIS, digest

_RUNS = 3


class Measure(NamedTuple):
    seconds: float
    processor_seconds: float
    events: int
    peak_mib: float


def _lengthen(source: Path, destination: Path, times: int) -> None:
    """The same events over and over in one chain. It verifies, though it would not replay."""
    key, position, head = SigningKey.generate(), 0, GENESIS
    with open_bundle(source) as bundle, zipfile.ZipFile(destination, "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open(EVENTS, "w", force_zip64=True) as file:
            for line in (line for _ in range(times) for line in bundle.lines()):
                header, body = parts_of(line)
                position += 1
                moved = orjson.dumps(orjson.loads(header) | {"position": position, "previous": head})
                file.write(line_of(moved, body))
                head = digest(moved)
        log, signed_at = bundle.manifest.log, bundle.manifest.head.signed_at
        manifest = Manifest.sign(
            key,
            log=log,
            audience="auditor",
            withheld=0,
            keys=[KeyRecord.sign(key, number=1, public_key=bytes(key.verify_key).hex())],
            checkpoints=[],
            head=Checkpoint.sign(key, log=log, position=position, hash=head, signed_at=signed_at),
        )
        archive.writestr(MANIFEST, manifest.model_dump_json())


def _parse_and_hash(path: Path) -> int:
    count = 0
    with open_bundle(path) as bundle:
        for line in bundle.lines():
            orjson.loads(line)
            sha256(line).hexdigest()
            count += 1
    return count


def _verify(path: Path) -> int:
    report = verify_bundle(path)
    assert report.ok, report.failures
    return report.events


def _replay(path: Path) -> int:
    report = replay_bundle(path)
    assert report.ok, report.failures or report.verdict
    return report.verification.events


def _peak_mib() -> float:
    # Linux's own count, because ru_maxrss there starts from the parent's.
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s+(\d+)", status.read_text())):
        return int(found[1]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MIB


def _timed(work: Callable[[Path], int], path: Path) -> Measure:
    started, used = time.perf_counter(), time.process_time()
    events = work(path)
    return Measure(time.perf_counter() - started, time.process_time() - used, events, _peak_mib())


def _measure(name: str, work: Callable[[Path], int], path: Path, runs: int) -> Measure:
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        best = min(pool.submit(_timed, work, path).result() for _ in range(runs))
    print(
        f"{name:<22}{best.events:>9,} events {best.seconds:>7.2f} s"
        f" ({best.processor_seconds:.2f} s of processor) {best.events / best.seconds:>9,.0f} a second"
        f" {best.peak_mib:>6.0f} MiB",
        flush=True,
    )
    return best


def measure_replay(bundle: Path, runs: int = 1) -> Measure:
    return _measure("replay", _replay, bundle, runs)


def main(bundle: Path) -> None:
    baseline = _measure("parse and hash only", _parse_and_hash, bundle, _RUNS)
    verified = _measure("verify", _verify, bundle, _RUNS)
    ratio = verified.processor_seconds / baseline.processor_seconds
    print(f"verify takes {ratio:.1f} times the processor time of parsing and hashing")
    with TemporaryDirectory() as folder:
        _lengthen(bundle, longer := Path(folder) / "longer.zip", 10)
        _measure("verify, ten times", _verify, longer, 1)
    ratio = measure_replay(bundle, _RUNS).seconds / baseline.seconds
    print(f"replay takes {ratio:.1f} times as long as parsing and hashing")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
