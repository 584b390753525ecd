"""Turns and lanes, on clocks that only the test moves."""

import asyncio
from types import SimpleNamespace

import pytest
from starlette.exceptions import HTTPException

from web.service import turns
from web.service.lanes import Lane
from web.service.turns import MOST_BEGUN, MOST_WORKING, Shares, give_way, out_of_turn


@pytest.fixture
async def server():
    """`send` starts a request that notes its name, uses the processor, and stays until `done` is set."""
    time = SimpleNamespace(now=0.0, processor=0.0)
    shares, served, tasks = Shares(40, lambda: time.now, lambda: time.processor), [], []

    def send(share, name=None, cost=0.0, sender=None, then=None):
        done = asyncio.Event()

        async def work():
            served.append(name or share)
            time.processor += cost
            await (then(done) if then else done.wait())

        async def request():
            async with shares.turn(share, sender or share) as turn:
                await turn.paying_for(work())

        tasks.append(asyncio.create_task(request()))
        return done

    yield SimpleNamespace(send=send, served=served, time=time, tasks=tasks, shares=shares)
    for each in tasks:
        each.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)


async def settle():
    """Timers fire in order, so these outlast a few of a share's own pauses on any machine."""
    for _ in range(10):
        await asyncio.sleep(0.003)


async def test_a_company_works_on_a_few_requests_at_once_in_order_and_a_rival_passes_them(server):
    first, *_ = [server.send("hostile", n + 1) for n in range(30)]
    server.send("rival")
    await settle()
    assert server.served == [*range(1, MOST_WORKING + 1), "rival"]
    first.set()
    await settle()
    assert server.served[MOST_WORKING:] == ["rival", MOST_WORKING + 1]


async def test_a_share_that_used_its_time_waits_while_another_works_and_not_while_all_are_idle(server):
    rival = server.send("rival")
    for _ in range(3):
        server.send("hostile", cost=1).set()
    await settle()
    assert server.served.count("hostile") == 1

    server.time.now += 1
    await settle()
    assert server.served.count("hostile") == 2

    with server.shares.identifying():
        rival.set()
        await settle()
        assert server.served.count("hostile") == 2
    await settle()
    assert server.served.count("hostile") == 3


async def test_long_work_gives_way_between_its_parts(server):
    async def second_part(_done):
        await give_way()
        server.served.append("second part")

    rival = server.send("rival")
    server.send("hostile", cost=1, then=second_part)
    await settle()
    assert server.served == ["rival", "hostile"]
    rival.set()
    await settle()
    assert server.served[2:] == ["second part"]


async def test_the_publics_addresses_take_turns(server):
    flood = [server.send("public", sender="flooding") for _ in range(30)]
    server.send("public", "visitor", sender="visiting")
    await settle()
    flood[0].set(), flood[1].set()
    await settle()
    assert server.served[MOST_WORKING:] == ["public", "visitor"]


async def test_a_sender_has_only_so_many_requests_begun_and_so_many_waiting(server):
    async def slow_body(done):
        async with out_of_turn():
            await done.wait()

    for _ in range(41):
        server.send("hostile", then=slow_body)
    await settle()
    assert len(server.served) == MOST_BEGUN
    assert [each.exception().status_code for each in server.tasks if each.done()] == [429]


async def test_a_request_whose_turn_does_not_come_is_told_to_come_back(server, monkeypatch):
    monkeypatch.setattr(turns, "MOST_WAIT_SECONDS", 0)
    for _ in range(MOST_WORKING + 1):
        server.send("hostile")
    with pytest.raises(HTTPException, match="429"):
        await server.tasks[-1]


async def test_in_a_lane_nobody_waits_behind_anothers_whole_queue(server):
    lane, order, go = Lane(), [], asyncio.Event()

    async def job(_done):
        async with lane.entered():
            order.append(turns.current_sender())
            await go.wait()

    for sender in ("hostile", "hostile", "hostile", "rival"):
        server.send(sender, then=job)
    await settle()
    go.set()
    await asyncio.gather(*server.tasks)
    assert order == ["hostile", "rival", "hostile", "hostile"] and not lane.present
