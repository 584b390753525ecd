import re

from events.actors import Actor, Role
from events.crypto.custody import hold_ceremony
from events.rule_set_1.auction import CreateSeasonV1
from events.steps.prequalification import Apply
from rehearsal.moves import ADMINISTRATOR, CUSTODIANS
from tests.seasons import give, move_clock, script
from tests.web.console.site import proof

HERE = "/seasons/ministry-2018"


async def test_a_season_of_rule_set_1_is_offered_adoption_and_then_the_new_acts(console, tmp_path):
    installation = console.installation
    lenient = script(tmp_path / "season", replace={"format = 2": "format = 1"})
    created = lenient.definition(hold_ceremony(CUSTODIANS)[0]).command()
    await installation.command_handler.create_season(ADMINISTRATOR, CreateSeasonV1(**dict(created)))
    await move_clock(installation, "ministry-2018", "2019-01-08 09:00")
    applicant = Actor(name="Invented", role=Role.BUYER, party="C1")
    assert (
        await give(installation, "ministry-2018", applicant, Apply(application="C1", yearly_energy_gwh=1))
        == []
    )
    administrator, buyer = await console.client("administrator"), await console.client("buyer", "C1")
    posting = f"{HERE}/do/post-guarantee?guarantee=bid-bond-001"
    assert 'type="file"' not in (await buyer.get(posting)).text
    terms = {"kind": "bank_aval", "issuer": "Invented", "reference": "1", "amount": "900000000"}
    terms |= {"valid_from": "08/01/2019", "valid_until": "31/12/2019"}
    form = {f"instrument.{name}": value for name, value in terms.items()} | {"csrf": await proof(buyer)}
    assert (await buyer.post(posting, data=form)).status_code == 303

    async def offered():
        return set(
            re.findall(r"/do/([\w-]+)", (await administrator.get(f"{HERE}/guarantee?id=bid-bond-001")).text)
        )

    assert await offered() == {"adopt-rules"}
    adoption = {"csrf": await proof(administrator), "reason": "Invented"}
    assert (await administrator.post(f"{HERE}/do/adopt-rules", data=adoption)).status_code == 303
    assert await offered() == {"correct-instrument"}
    assert "/do/adopt-rules" not in (await administrator.get(f"{HERE}/administration")).text
    assert 'type="file"' in (await buyer.get(posting)).text
    # It is not strict, so an instrument without its document is taken, with a warning.
    answer = await buyer.post(f"{posting}&lang=en", data=form | {"instrument.reference": "2"})
    assert "Recorded as event" in answer.text and "comes without its document" in answer.text
