"""The two offer sheets, `ofertasVenta` and `ofertasCompra`, for a whole book or for one bidder."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Literal, get_args

from messages import _
from rules.clearing import MAX_ENERGY, book_faults
from rules.offers import KWH_PER_BOOK_UNIT, Block, Book, Link, LinkKind, Product, PurchaseOffer, SaleOffer
from sheets.inputs.names import CAP
from sheets.reader.sheet import Row
from sheets.reader.source import Source
from sheets.reader.spec import Column, SheetSpec, Suspect

PRICE = "precio_COP_kWh"
RETAILER = Column("nombre", phrases=["comercializador", "comprador", "agente", "empresa"])
ENERGY_MAX: dict[Product, str] = {"blocks": "energiaMax_MWh_d", "annual": "energiaMax_GWh_a"}
_SALE_MAX: dict[Product, str] = {"blocks": "numPaquetesMax", "annual": ENERGY_MAX["annual"]}
_SALE_MIN: dict[Product, str] = {"blocks": "numPaquetesMin", "annual": "energiaMin_GWh_a"}
# Three decimals of a MWh, or six of a GWh, are whole kWh.
ENERGY_PLACES: dict[Product, int] = {"blocks": 3, "annual": 6}
_LINKS: tuple[LinkKind, ...] = get_args(LinkKind)


_ID = Column("ID_oferta", phrases=["id", "num oferta"])
_ARRIVAL = Column("ordenLlegada", "integer", phrases=["orden", "llegada", "orden recepcion"], is_ordinal=True)
_LINK_SIGNS = ("vinculo", "ligada", "relacionada", "relacion", "condicionada", "restriccion", "alternativa")
_MINIMUM_SIGNS = ("min", "piso", "indivisible")


def _spec(name: str, party: Column, own: Sequence[Column], suspects: Sequence[Suspect]) -> SheetSpec:
    # A dash must not become a price of 0, which would win.
    phrases = ["precio energia", *(["precio max"] if name == "ofertasCompra" else [])]
    price = Column(PRICE, "decimal", places=2, phrases=phrases, dash_is_zero=False)
    columns = [party, _ID, *own, price, _ARRIVAL]
    return SheetSpec(name, columns, unique=["ID_oferta"], suspects=[*suspects, CAP], rows_are="offers")


def sales_spec(product: Product) -> SheetSpec:
    kind: Literal["integer", "decimal"] = "integer" if product == "blocks" else "decimal"
    amount, places = "paquetes" if product == "blocks" else "energia", ENERGY_PLACES[product]
    columns = [
        *([Column("bloque")] if product == "blocks" else []),
        Column(_SALE_MAX[product], kind, places=places, phrases=[f"{amount} max", "cantidad max", amount]),
        Column(_SALE_MIN[product], kind, required=False, places=places, phrases=[f"{amount} min", "min"]),
        *(Column(link, required=False, phrases=[f"id {link}", f"vinculo {link}"]) for link in _LINKS),
    ]
    suspects = [
        Suspect("minimum", (*_MINIMUM_SIGNS, "paquete"), _SALE_MIN[product]),
        *(Suspect("link", [link], link) for link in _LINKS),
        Suspect("link", (*_LINKS, *_LINK_SIGNS), _LINKS[1], refers_to="ID_oferta"),
    ]
    party = Column("nombre", phrases=["proyecto", "vendedor", "generador", "planta"])
    return _spec("ofertasVenta", party, columns, suspects)


def purchases_spec(product: Product) -> SheetSpec:
    phrases = ["energia", "cantidad max", "demanda max"]
    energy = Column(ENERGY_MAX[product], "decimal", places=ENERGY_PLACES[product], phrases=phrases)
    suspects = [Suspect("minimum", _MINIMUM_SIGNS), Suspect("link", _LINKS, refers_to="ID_oferta")]
    return _spec("ofertasCompra", RETAILER, [energy], suspects)


def column_of(field: str, side: Literal["seller", "buyer"], product: Product) -> str | None:
    """The column behind a field of an offer, as the book or a sealed bid names it."""
    maximum = _SALE_MAX[product] if side == "seller" else ENERGY_MAX[product]
    return {
        "id": "ID_oferta",
        "price": PRICE,
        "block": "bloque",
        **dict.fromkeys(("maximum", "max_packages", "max_energy"), maximum),
        **dict.fromkeys(("minimum", "min_packages", "min_energy"), _SALE_MIN[product]),
    }.get(field)


def detect_product(source: Source) -> Product:
    """The product whose columns the offer sheets have more of."""

    def fit(product: Product) -> int:
        return len(source.columns(sales_spec(product))) + len(source.columns(purchases_spec(product)))

    return "annual" if fit("annual") > fit("blocks") else "blocks"


def _times(figure: Decimal | int, unit: int) -> int:
    numerator, denominator = figure.as_integer_ratio()
    return numerator * unit // denominator


def to_kwh(energy: Decimal, product: Product) -> int:
    return _times(energy, KWH_PER_BOOK_UNIT[product])


def _by_id(rows: Sequence[Row]) -> dict[str, Row]:
    """A row whose id is missing or taken gets one of its own, so that its other faults are found too."""
    by_id: dict[str, Row] = {}
    for row in rows:
        is_usable = row["ID_oferta"] is not None and row["ID_oferta"] not in by_id
        by_id[row["ID_oferta"] if is_usable else f"\0{row.number}"] = row
    return by_id


def _arrival(row: Row) -> int:
    return int(row.number if row["ordenLlegada"] is None else row["ordenLlegada"])


def _link(row: Row) -> Link | None:
    kinds = [kind for kind in _LINKS if row[kind] is not None]
    for kind in kinds[1:]:
        row.fault(kind, _("an offer has at most one link, and this one also has {column}", column=kinds[0]))
    return Link(kind=kinds[0], target=row[kinds[0]]) if kinds else None


def sale_offers(
    rows: Sequence[Row], product: Product, blocks: Sequence[Block], package_kwh: int
) -> tuple[SaleOffer, ...]:
    """Faulty cells get harmless stand-ins; the caller raises the faults before using any offer."""
    by_name = {block.name.casefold(): block for block in blocks} | {block.name: block for block in blocks}
    by_id = _by_id(rows)
    offers = []
    for offer_id, row in by_id.items():
        name = row.values.get("bloque")
        block = by_name.get(name) or by_name.get(name.casefold()) if name else None
        unit = (
            KWH_PER_BOOK_UNIT[product] if product == "annual" else package_kwh * (block.hours if block else 1)
        )
        maximum, minimum = row[_SALE_MAX[product]], row[_SALE_MIN[product]]
        offer = SaleOffer(
            id=offer_id,
            seller=row["nombre"] or "",
            price=row[PRICE] or Decimal(0),
            maximum=MAX_ENERGY if maximum is None else _times(maximum, unit),
            minimum=_times(minimum or 0, unit) or 1,
            arrival=_arrival(row),
            block=block.name if block else name,
            link=_link(row),
        )
        offers.append(offer)

    book = Book(product=product, sales=tuple(offers), purchases=(), blocks=tuple(blocks))
    _place_faults(book, by_id, "seller")
    return book.sales


def purchase_offers(rows: Sequence[Row], product: Product) -> tuple[PurchaseOffer, ...]:
    by_id = _by_id(rows)
    offers = tuple(
        PurchaseOffer(
            id=offer_id,
            buyer=row["nombre"] or "",
            price=row[PRICE] or Decimal(0),
            maximum=to_kwh(row[ENERGY_MAX[product]] or Decimal(0), product),
            arrival=_arrival(row),
        )
        for offer_id, row in by_id.items()
    )
    book = Book(product=product, sales=(), purchases=offers)
    _place_faults(book, by_id, "buyer")
    return offers


def _place_faults(book: Book, rows: dict[str, Row], side: Literal["seller", "buyer"]) -> None:
    """Give each fault that the clearing would refuse its row and column."""
    links = {offer.id: offer.link for offer in book.sales}
    for fault in book_faults(book):
        column = column_of(fault.field, side, book.product)
        if not fault.offer:
            if rows:
                next(iter(rows.values())).sheet.fault(None, column, fault.cause)
            continue
        row, link = rows[fault.offer], links.get(fault.offer)
        if fault.field == "link" and link:
            if link.target in rows and (row["nombre"] is None) != (rows[link.target]["nombre"] is None):
                continue  # the unreadable name is the fault, and it is already recorded
            row.fault(link.kind, fault.cause)
        elif column is None or row[column] is not None:
            row.fault(column, fault.cause)


def bid_spec(side: Literal["seller", "buyer"], product: Product) -> SheetSpec:
    """A bidder sets no cap, and a header such as `empresa` must not be taken for the bidder's name."""
    spec = sales_spec(product) if side == "seller" else purchases_spec(product)
    optional = {"nombre": True, "ordenLlegada": False}
    columns = [
        replace(c, required=False, exact=optional[c.header], phrases=()) if c.header in optional else c
        for c in spec.columns
    ]
    return replace(spec, columns=columns, standalone=True, suspects=[s for s in spec.suspects if s != CAP])


def read_offers(
    source: Source, side: Literal["seller", "buyer"], blocks: Sequence[Block], package_kwh: int
) -> tuple[SaleOffer, ...] | tuple[PurchaseOffer, ...]:
    """One bidder's offers in order, in kWh. No blocks means the annual product. Raises BadInput.

    `nombre` and `ordenLlegada` may be left out; the offers then carry an empty name and the rows' order.
    """
    product: Product = "blocks" if blocks else "annual"
    spec = bid_spec(side, product)
    rows = source.read(spec, keep_faulty=True)

    bidder = next((row["nombre"] for row in rows if row["nombre"]), None)
    is_ordered = any(row.is_filled("ordenLlegada") for row in rows)
    for row in rows:
        if row["nombre"] not in (None, bidder):
            row.fault("nombre", _("differs from the rows above, and a bid holds the offers of one bidder"))
        if is_ordered and not row.is_filled("ordenLlegada"):
            row.fault("ordenLlegada", _("is empty; fill it in every row or in none"))
        row.values["nombre"] = bidder
    if not rows and not source.faults:
        source.fault(spec.name, _("holds no offers"))
    rows.sort(key=_arrival)
    offers = (
        sale_offers(rows, product, blocks, package_kwh)
        if side == "seller"
        else purchase_offers(rows, product)
    )
    source.raise_faults()
    return offers
