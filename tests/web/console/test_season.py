"""A season run from the first application to a G, by people in Chromium. Everything in it is invented."""

import json
import re
from pathlib import Path

from playwright.async_api import expect

from cli.main import exit_status
from events.crypto.signing import Receipt
from sheets.reader.source import open_book
from tests.seasons import assert_replays, events_of
from tests.web.console.site import follow
from worker.due_decisions import await_due_decisions

HERE = "/seasons/invented"
_SEASON = """
format = 2
id = "invented"
title = "Invented"
rulebook = "clpe-2019"
[timetable]
applications_open = 2027-02-01T08:00:00
applications_close = 2027-02-02T08:00:00
corrections_close = 2027-02-03T08:00:00
qualification = 2027-02-04T08:00:00
bids_open = 2027-02-05T08:00:00
bids_close = 2027-02-06T08:00:00
supply_start = 2027-03-01
[rules]
prequalification = { seller_documents = ["incorporation"], buyer_documents = ["incorporation"] }
competition = { min_sellers = 1, min_buyers = 1, max_seller_share = 1 }
"""


async def _create(administrator, folder):
    """Returns each custodian's share."""
    names = ["Custodian 1", "Custodian 2"]
    assert exit_status(["keys", "ceremony", "--out", str(folder), *(f"--custodian={n}" for n in names)]) == 0
    (folder / "season.toml").write_text(_SEASON)
    (folder / "notas.csv").write_text("inventada")
    await administrator.goto("/new-season")
    for rehearsal in (False, True):
        await administrator.set_input_files(
            "#files", [folder / name for name in ("season.toml", "custody.toml", "notas.csv")]
        )
        await administrator.set_checked("#rehearsal", rehearsal)
        await _send(administrator)
        if not rehearsal:
            refusal = administrator.get_by_role("alert").get_by_role("listitem")
            await expect(refusal).to_have_text(re.compile("^season.toml: una convocatoria real debe fijar"))
    await expect(administrator.locator(".left-out li")).to_have_text("notas.csv: sin usar")
    await follow(administrator, administrator.get_by_role("link", name="Continuar"))
    return {name: (folder / f"share-{n}.txt").read_text() for n, name in enumerate(names, start=1)}


async def _fill(page, values):
    """In one call, since Playwright takes a fifth of a second over each field."""
    await page.evaluate(
        "values => values.forEach(([n, v]) => document.getElementById(n).value = v)", [*values.items()]
    )


async def _send(page):
    await follow(page, page.locator("button[value=send]"))


async def _do(page, start, button, values=None):
    """Go to a page, follow the link to an action, fill its form and send it."""
    await page.goto(f"{HERE}/{start}")
    await follow(page, page.locator("main a", has_text=button).first)
    await _fill(page, values or {})
    await _send(page)


async def _recorded(page):
    await expect(page.get_by_role("status")).to_contain_text("registro como el evento")


def _instrument(reference, amount, until):
    terms = {"kind": "bank_guarantee", "issuer": "Banco inventado", "reference": reference, "amount": amount}
    terms |= {"valid_from": "01/02/2027", "valid_until": until}
    return {f"instrument.{name}": value for name, value in terms.items()}


async def _apply(page, reviewer, name, figures):
    await _do(page, "applications", "Postularse", {"yearly_energy_gwh": "10", **figures})
    await expect(page.locator(".notice.warn")).to_contain_text("Garantía de seriedad")
    file = {"name": 'cámara "1".html', "mimeType": "text/html", "buffer": b"<script>alert(1)</script>"}
    await page.set_input_files("input[type=file]", file)
    await follow(page, page.get_by_role("button", name="Cargar"))
    await follow(page, page.get_by_role("link", name="Constituir"))
    await _fill(page, _instrument(name, "135.000.000", "01/02/2028"))
    await page.set_input_files("#file[required]", file | {"name": "aval.pdf", "buffer": name.encode()})
    await _send(page)
    await _recorded(page)
    await reviewer.goto(f"{HERE}/guarantees")
    await follow(reviewer, reviewer.locator("section", has_text="Pendientes de revisión").get_by_role("link"))
    link = await reviewer.get_by_role("link", name="aval.pdf").get_attribute("href")
    assert await (await reviewer.request.get(link)).body() == name.encode()
    await follow(reviewer, reviewer.get_by_role("link", name="Aceptar"))
    await _send(reviewer)
    await reviewer.goto(f"{HERE}/application?name={name}")
    async with reviewer.expect_download() as download:
        await reviewer.get_by_role("link", name="cámara").click()
    assert Path(await (await download.value).path()).read_bytes() == file["buffer"]  # noqa: ASYNC240
    await follow(reviewer, reviewer.get_by_role("button", name="Aceptar"))
    await expect(reviewer.locator(".notice.warn")).to_have_count(0)


async def _bid_in_the_form(seller, installation):
    offer = {"id": "V1", "price": "100.500", "block": "B2", "max_packages": "3", "min_packages": "1"}
    await _do(seller, "bids", "Presentar", {f"offers.2.{name}": value for name, value in offer.items()})
    await expect(seller.get_by_role("alert")).to_contain_text("Fila 1, Precio (COP/kWh): puede leerse de dos")
    await expect(seller.locator('[name="offers.0.max_packages"]')).to_have_value("3")
    await seller.fill('[name="offers.0.price"]', "100,50")
    await seller.press('[name="offers.0.price"]', "Enter")
    await expect(seller.get_by_role("status")).to_contain_text("Todavía no se ha enviado")
    assert await events_of(installation, "invented", "bid.submitted") == []
    await _send(seller)
    await _recorded(seller)
    await seller.reload()
    async with seller.expect_download() as download:
        await seller.get_by_role("link", name="Descargar el comprobante").click()
    saved = json.loads(Path(await (await download.value).path()).read_bytes())  # noqa: ASYNC240
    (event,) = await events_of(installation, "invented", "bid.submitted")
    receipt = Receipt(**saved["receipt"])
    assert receipt.signature_holds()
    assert (receipt.position, receipt.commitment) == (event.position, event.data["commitment"])
    assert saved["sealed"][receipt.commitment]["content"]["offers"][0]["price"] == "100.5"


async def test_a_season_runs_in_the_browser(console, tmp_path):
    installation = console.installation
    administrator, reviewer = await console.page("administrator"), await console.page("reviewer")
    seller, buyer = await console.page("seller", "G1"), await console.page("buyer", "C1")

    async def at(moment):
        await administrator.goto(f"{HERE}/do/advance?to={moment}")
        await _send(administrator)
        await _recorded(administrator)
        await await_due_decisions(installation.ledger, "invented")

    shares = await _create(administrator, tmp_path / "season")
    await at("01/02/2027 08:00")
    project = {"capacity_mw": "20", "registry_phase": "2", "commercial_operation": "1 de marzo de 2027"}
    project = {f"project.{name}": value for name, value in {**project, "equity": "9.000.000.000"}.items()}
    await _apply(seller, reviewer, "P1", {"application": "P1", **project})
    await _apply(buyer, reviewer, "C1", {})
    await at("05/02/2027 09:00")
    await administrator.reload()
    await expect(administrator.get_by_role("alert")).to_contain_text("Sellar los topes")
    await _do(
        administrator, "administration", "Sellar los topes", {"target": "12,5", "cap_individual": "200"}
    )
    await _recorded(administrator)

    await _bid_in_the_form(seller, installation)
    await buyer.goto(f"{HERE}/bids")
    await buyer.get_by_role("link", name="hoja de cálculo").click()
    async with buyer.expect_download() as template:
        await buyer.get_by_role("link", name="Descargar la plantilla").click()
    assert open_book(await (await template.value).path()).sheet_names[0] == "ofertasCompra"
    sheet = "nombre;ID_oferta;energiaMax_MWh_d;Valor;Piso\nC1;D1;20;150,25;5\n"
    await _fill(buyer, {"map": "Valor=precio_COP_kWh", "ignore": "Piso"})
    for button in ("check", "send"):
        await buyer.set_input_files(
            "#file", {"name": "a.csv", "mimeType": "text/csv", "buffer": sheet.encode()}
        )
        await follow(buyer, buyer.locator(f"button[value={button}]"))
        await expect(buyer.locator(".left-out")).to_contain_text("columna Piso: se ignoró")
    await expect(buyer.locator("table")).to_contain_text("150,25")

    await seller.goto(f"{HERE}/do/withdraw?application=P1")
    await at("06/02/2027 08:00")
    await _send(seller)
    await expect(seller.get_by_role("alert")).to_contain_text("La recepción de ofertas cerró el")
    for name, share in shares.items():
        await _do(await console.page("custodian", name=name), "bids", "Entregar mi parte", {"share": share})
    await await_due_decisions(installation.ledger, "invented")
    public = await console.page()
    await public.goto(f"{HERE}/results")
    await expect(public.locator(".tiles")).to_contain_text("12,50")
    await expect(public.locator("svg .chart-supply").first).to_be_attached()

    for party in (seller, buyer):
        await _do(party, "contract?id=A-001", "Firmar el contrato")
    await _do(buyer, "contract?id=A-001", "Anotar el registro", {"asic_reference": "inventada"})
    await expect(buyer.get_by_role("alert")).to_contain_text("06/02/2027")
    await at("01/04/2027 09:00")
    indices = {"0.month": "02/2027", "0.ipp": "100", "0.cere": "60", "1.month": "03/2027", "1.ipp": "110"}
    indices = {f"months.{name}": value for name, value in {**indices, "1.cere": "60"}.items()}
    await _do(administrator, "administration", "Reportar IPP", indices)
    # The contract gives 387,500 kWh in March, half of DCR, at 100.50 × 1.1 + 60. The rest is spot.
    figures = {"DCR": "775000", "Cc": "0", "Pc": "0", "Mc": "0", "Qagd": "0", "Pb": "200", "AJ": "0"}
    figures |= {"markets.0.market": "M1", "markets.0.alpha": "0,5", "markets.0.G_transitorio": "0"}
    await _do(buyer, "tariffs", "abr 2027", {f"figures.{name}": value for name, value in figures.items()})
    await await_due_decisions(installation.ledger, "invented")
    await buyer.reload()
    await expect(buyer.locator("tbody tr").first).to_contain_text("185,2750")

    # ASIC's own date was 17 March, so 15 of the month's 31 days count.
    await administrator.goto(f"{HERE}/contract?id=A-001")
    await follow(administrator, administrator.get_by_role("link", name="Corregir", exact=True))
    await expect(administrator.locator(".field", has_text="Fecha de registro")).to_contain_text("06/02/2027")
    await _fill(administrator, {"registered_on": "17/03/2027", "reason": "Inventado"})
    await _send(administrator)
    await await_due_decisions(installation.ledger, "invented")
    await buyer.reload()
    await expect(buyer.locator("tbody tr").first).to_contain_text("192,8750")

    assert console.complaints == []
    await assert_replays(installation, "invented", tmp_path)
