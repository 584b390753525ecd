"""The text that both parties sign, by its SHA-256.

Signed hashes stand in logs for fifteen years. Any change to this text, even a space, is a new rule version.
"""

from hashlib import sha256

from rules.contracts import ContractLine, ContractTerms
from rules.exact import fixed

_MECHANISMS = {"auction": "subasta / auction", "complementary": "complementario / complementary"}


def _hour_row(hour: int, line: ContractLine) -> str:
    leap = line.hourly_kwh if line.leap_hourly_kwh is None else line.leap_hourly_kwh
    quantities = f"{fixed(line.hourly_kwh, 2):>16}{fixed(leap, 2):>18}"
    return f"{hour:>4}{quantities}{fixed(line.price, 2):>12}  {line.offer}"


def contract_document(terms: ContractTerms) -> str:
    hours = [
        _hour_row(hour, line)
        for hour in range(1, 25)
        for line in terms.lines
        if line.first_hour <= hour <= line.last_hour
    ]
    lines = [
        "CONTRATO DE SUMINISTRO DE ENERGÍA A LARGO PLAZO: CONDICIONES PARTICULARES",
        "LONG-TERM ENERGY SUPPLY CONTRACT: PARTICULAR CONDITIONS",
        "",
        f"Contrato / Contract:     {terms.id}",
        f"Convocatoria / Season:   {terms.season}",
        f"Mecanismo / Mechanism:   {_MECHANISMS[terms.mechanism]}",
        f"Vendedor / Seller:       {terms.seller}",
        f"Proyecto / Project:      {terms.project}",
        f"Comprador / Buyer:       {terms.buyer}",
        f"Suministro / Supply:     {terms.supply_start} - {terms.supply_end}",
        "Modalidad / Type:        pague lo contratado / pay as contracted",
        "",
        "Precio en el mes m / Price in month m:",
        f"    precio ofertado / offer price × IPP(m) / IPP({terms.base_month}) + CERE(m)",
        "",
        "Cantidades de cada día, hora de Bogotá. El punto separa los decimales.",
        "Quantities for each day, Bogotá time. The point marks decimals.",
        "",
        f"{'Hora':>4}{'kWh':>16}{'kWh año bisiesto':>18}{'COP/kWh':>12}  Oferta",
        f"{'Hour':>4}{'':>16}{'in a leap year':>18}{'':>12}  Offer",
        *hours,
    ]
    return "\n".join(lines) + "\n"


def document_hash(terms: ContractTerms) -> str:
    return sha256(contract_document(terms).encode()).hexdigest()
