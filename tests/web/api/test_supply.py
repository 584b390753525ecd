"""Reading contracts and G after the award."""

import io
from fractions import Fraction
from hashlib import sha256

from python_calamine import CalamineWorkbook

from tests.web.api.site import ok, problem

SEASON = "/v1/seasons/ministry-2018"


async def test_a_contracts_document_has_the_hash_that_was_signed(supplied):
    buyer = await supplied.client("buyer", "C1")
    contracts = ok(await buyer.get(f"{SEASON}/contracts"))["items"]
    for contract in contracts:
        document = await buyer.get(f"{SEASON}/contracts/{contract['id']}/document")
        assert sha256(document.content).hexdigest() == contract["document_hash"]
    assert len(contracts) == 4


async def test_the_contracts_months_add_up_to_the_terms_of_g_and_the_terms_to_g(supplied):
    buyer, januaries = await supplied.client("buyer", "C1"), []
    for contract in ok(await buyer.get(f"{SEASON}/contracts"))["items"]:
        months = ok(await buyer.get(f"{SEASON}/contracts/{contract['id']}/prices"))["items"]
        assert (months[0]["month"], months[0]["days"]) == ("2019-02", 0)
        januaries += [each for each in months if each["month"] == "2020-01"]
    (market,) = ok(await buyer.get(f"{SEASON}/tariffs/terms?retailer=C1&month=2020-02"))["markets"]
    t = {each["name"]: Fraction(each["value"]) for each in market["terms"]}

    for month in januaries:
        ipp, base, cere = (Fraction(month[name]) for name in ("ipp", "base_ipp", "cere"))
        (line,) = month["prices"]
        assert abs(Fraction(line["price"]) - (Fraction(line["offer_price"]) * ipp / base + cere)) < 1e-6
    assert sum(Fraction(each["energy"]) for each in januaries) == t["CLP"] > 0
    assert abs(sum(Fraction(each["value"]) for each in januaries) / t["CLP"] - t["PSA"]) < 1e-6
    qc, omega = min(1, (t["Cc"] + t["CLP"]) / t["DCR"]), t["Cc"] / (t["Cc"] + t["CLP"])
    bought = omega * (t["alpha"] * t["Pc"] + (1 - t["alpha"]) * t["Mc"]) + (1 - omega) * t["PSA"]
    rest = t["CUG"] - t["EGP"] + (1 - qc - t["Qagd"]) * t["Pb"] + t["AJ"] + t["G_transitorio"]
    assert abs(qc * bought + rest - Fraction(market["G"])) < 2e-4


async def test_the_workbook_has_each_g_that_the_reader_may_see(supplied):
    for client, count in ((await supplied.client("buyer", "C1"), 1), (await supplied.client("auditor"), 4)):
        listed = ok(await client.get(f"{SEASON}/tariffs"))["items"]
        content = (await client.get(f"{SEASON}/tariffs/workbook")).content
        rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
        header = next(row for row in rows if "comercializador" in row)
        shown = [(row[0], row[header.index("G")]) for row in rows[rows.index(header) + 1 :]]
        assert shown == [(each["retailer"], float(each["G"])) for each in listed] and len(shown) == count


async def test_a_reviewer_gets_an_instrument_and_its_document_and_no_other_amount(supplied):
    path = f"{SEASON}/guarantees/A-001-performance"
    reviewer = await supplied.client("reviewer")
    found = ok(await reviewer.get(path))
    assert (found["amount"], found["left"], found["calls"]) == (None, None, None)
    posting = found["postings"][0]
    document = f"{path}/documents/{posting['sha256']}"
    assert sha256((await reviewer.get(document)).content).hexdigest() == posting["sha256"]
    assert ok(await (await supplied.client("operator")).get(path))["postings"] is None
    # Not the contract's other party, and not another document of the season under this guarantee's name.
    problem(await (await supplied.client("buyer", "C1")).get(document), 404)
    other = supplied.season.applications["P1"].documents["incorporation"].sha256
    problem(await reviewer.get(f"{path}/documents/{other}"), 404)


async def test_an_instruments_document_may_be_as_large_as_any_file_but_not_empty(supplied):
    seller = await supplied.client("seller", "G1")
    path = f"{SEASON}/guarantees/documents?guarantee=A-001-performance&filename=aval.pdf&dry_run=true"
    assert ok(await seller.post(path, content=b"x" * 2_000_000), 200)["refusals"] == []
    assert problem(await seller.post(path, content=b""), 422)["faults"][0]["location"] == "file"
