"""What ten seasons in one log cost, beside one: `python -m benchmarks.seasons`.

Building the logs takes most of the time. With `--data DIR` they are kept, and the next run only measures.
"""

import argparse
import asyncio
import statistics
import tempfile
import time
from collections.abc import Awaitable, Callable
from decimal import Decimal
from pathlib import Path

import httpx

from audit.bundle.export import write_bundle
from benchmarks.audit import measure_replay
from benchmarks.bids import running_server
from benchmarks.bids_season import purchase
from benchmarks.seasons_log import BIDDING, LOG, build_log, decide_all
from events.steps.pass_through.inputs import ReportTariffInputs
from events.store.queries import heads
from rehearsal.moves import ADMINISTRATOR
from web.service.tokens import TokenRequest, issue
from worker.gc_tuning import tune_gc
from worker.installation import Installation, open_installation
from worker.logs import configure_logging
from worker.settings import Settings
from worker.snapshots import make_snapshot

Figures = dict[str, float]
_REPEATS = 30


async def _median_ms(send: Callable[[], Awaitable[httpx.Response]]) -> float:
    times = []
    for _ in range(_REPEATS):
        await asyncio.sleep(0.1)
        started = time.perf_counter()
        (await send()).raise_for_status()
        times.append(time.perf_counter() - started)
    return statistics.median(times) * 1000


async def _served(installation: Installation, data: Path, start: str) -> Figures:
    """`subasta serve` as it ships, with its worker. Its start counts to the first receipt."""
    _, season = await installation.ledger.season(BIDDING)
    buyer = next(each for each in season.applications.values() if each.side == "buyer" and each.qualified)
    holders = {"buyer": buyer.company, "operator": None}
    tokens = {
        role: (await issue(installation.pool, TokenRequest(name=role, role=role, party=party))).token
        for role, party in holders.items()
    }
    started = time.perf_counter()
    async with (
        running_server(data) as (url, process),
        httpx.AsyncClient(base_url=url, timeout=120, trust_env=False) as client,
    ):

        async def bid() -> httpx.Response:
            headers = {"Authorization": f"Bearer {tokens['buyer']}"}
            return await client.post(
                f"/v1/seasons/{BIDDING}/bids", headers=headers, json=purchase(buyer.id, "200")
            )

        async def status() -> httpx.Response:
            headers = {"Authorization": f"Bearer {tokens['operator']}"}
            return await client.get(f"/v1/seasons/{LOG}/status", headers=headers)

        (await bid()).raise_for_status()
        return {
            f"{start}: to the first receipt (s)": time.perf_counter() - started,
            f"{start}: a bid (ms)": await _median_ms(bid),
            f"{start}: a season's status (ms)": await _median_ms(status),
            f"{start}: memory (MB)": process.memory_info().rss / 2**20,
        }


async def _month_of_g(installation: Installation) -> float:
    """Every retailer corrects its last month, and each G is computed again."""
    log = await installation.ledger.read(LOG)
    await decide_all(installation.ledger)
    reports = []
    for name, account in log.accounts.items():
        month = max(account.statements)
        figures = account.reported[month]
        changed = figures.model_copy(update={"AJ": (figures.AJ or 0) + Decimal(1)})
        reports.append(ReportTariffInputs(retailer=name, month=month, figures=changed))
    before, started = log.position, time.perf_counter()
    await asyncio.gather(*(installation.command_handler.submit(LOG, ADMINISTRATOR, each) for each in reports))
    await decide_all(installation.ledger)
    seconds = time.perf_counter() - started
    if (await installation.ledger.read(LOG)).position != before + 2 * len(reports):
        raise RuntimeError("not every retailer's G was restated")
    return seconds * 1000


async def _measure(data: Path, seasons: int, months: int, only_build: bool) -> Figures:
    async with open_installation(Settings(data_dir=data)) as installation:
        if not await installation.pool.fetchval("SELECT 1 FROM seasons WHERE id = $1", BIDDING):
            await build_log(installation, data / "seasons", seasons, months)
        figures: Figures = {"events": (await heads(installation.pool))[LOG]}
        if only_build:
            return figures
        figures["a month's G, all retailers (ms)"] = await _month_of_g(installation)
        await installation.pool.execute("DELETE FROM snapshots")
        figures |= await _served(installation, data, "with no snapshot")
        await make_snapshot(installation, LOG)
        figures |= await _served(installation, data, "restart")
        await write_bundle(installation.ledger, LOG, data / "bundle.zip", ADMINISTRATOR)
    return figures | {"replay (s)": measure_replay(data / "bundle.zip").seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--seasons", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--months", type=int, default=180, help="of supply, in each season")
    parser.add_argument("--only-build", action="store_true")
    options = parser.parse_args()
    tune_gc()
    configure_logging("WARNING")
    with tempfile.TemporaryDirectory() as folder:
        root = options.data or Path(folder)
        columns = [
            asyncio.run(
                _measure(root / f"{count}x{options.months}", count, options.months, options.only_build)
            )
            for count in options.seasons
        ]
    print(f"{'seasons':<48}" + "".join(f"{count:>12}" for count in options.seasons))
    for name in columns[0]:
        print(f"{name:<48}" + "".join(f"{column[name]:>12,.1f}" for column in columns))


if __name__ == "__main__":
    main()
