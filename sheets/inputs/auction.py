"""A whole auction, as UPME's workbook lays it out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial

from messages import _
from rules.exact import plain, round_half_up
from rules.offers import KWH_PER_BOOK_UNIT, Block, Book, Limits, Product, RegulatedDemand
from rules.rulebook import load_rulebook
from rules.scoring import source_key
from sheets.inputs.names import COMPANY, COMPANY_PHRASES, COMPANY_SIGNS, PROJECT_NAME, SHEET_NAMES
from sheets.inputs.offers import (
    RETAILER,
    detect_product,
    purchase_offers,
    purchases_spec,
    sale_offers,
    sales_spec,
)
from sheets.inputs.parameters import read_parameters, refuse_hidden_parameters
from sheets.reader.headers import has_all_columns
from sheets.reader.sheet import Row
from sheets.reader.source import Source
from sheets.reader.spec import Column, SheetSpec, Suspect

BLOCKS = SheetSpec(
    "bloques",
    [
        Column("bloques", aliases=["bloque"], phrases=["nombre"]),
        Column("pi", "integer", phrases=["periodo inicial", "hora inicial", "hora inicio", "desde"]),
        Column("pf", "integer", phrases=["periodo final", "hora final", "hora fin", "hasta"]),
    ],
    unique=["bloques"],
    rows_are="settings",
)
PROJECTS = SheetSpec(
    "proyectosGeneracion",
    [PROJECT_NAME, Column("empresa", required=False, phrases=COMPANY_PHRASES)],
    required=False,
    unique=["nombre"],
    suspects=[COMPANY],
)
_DEMAND = "demandaRegulada"
_DAYS_IN_YEAR = 365


@dataclass(frozen=True)
class Auction:
    """`demand` is None without a `demandaRegulada` sheet. `companies` maps a project to its company."""

    book: Book
    limits: Limits
    demand: tuple[RegulatedDemand, ...] | None
    companies: dict[str, str]
    package_kwh: int


def read_auction(source: Source, blocks: Sequence[Block] = (), package_kwh: int | None = None) -> Auction:
    """Raises BadInput. The book's own blocks and package come first, then these, then the rulebook's."""
    defaults = load_rulebook("clpe-2019").product
    product = detect_product(source)
    parameters = read_parameters(source, product)
    package_kwh = parameters.package_kwh or package_kwh or defaults.package_kwh
    blocks = _read_blocks(source, blocks or defaults.blocks) if product == "blocks" else ()

    projects = source.read(PROJECTS)
    companies = {row["nombre"]: row["empresa"] for row in projects if row["empresa"]}
    spec = sales_spec(product)
    if not companies and not source.has("postulantes"):
        spec = replace(spec, suspects=[*spec.suspects, Suspect("company", COMPANY_SIGNS)])
    sales = source.read(spec, keep_faulty=True)
    purchases = source.read(purchases_spec(product), keep_faulty=True)
    book = Book(
        product=product,
        sales=sale_offers(sales, product, blocks, package_kwh),
        purchases=purchase_offers(purchases, product),
        blocks=tuple(blocks),
    )
    demand = _demand_rows(source, product) if source.has(_DEMAND) else None
    _refuse_misnamed_sheets(source, product)

    _refuse_second_spellings([*sales, *projects], "nombre")
    _refuse_second_spellings(projects, "empresa")
    _refuse_second_spellings([*purchases, *(row for row, _entry in demand or ())], "nombre")
    source.raise_faults()
    return Auction(
        book=book,
        limits=parameters.limits,
        demand=None if demand is None else tuple(entry for _row, entry in demand),
        companies=companies,
        package_kwh=package_kwh,
    )


def _refuse_misnamed_sheets(source: Source, product: Product) -> None:
    refuse_hidden_parameters(source)
    source.refuse_lookalike(PROJECTS, partial(has_all_columns, PROJECTS), SHEET_NAMES)
    for spec in (demand_spec("MWh_d"), *([BLOCKS] if product == "blocks" else [])):
        source.refuse_lookalike(spec, others=SHEET_NAMES)


def _read_blocks(source: Source, defaults: Sequence[Block]) -> Sequence[Block]:
    if not source.has(BLOCKS.name):
        return defaults
    faults_before = len(source.faults)
    blocks: dict[str, Block] = {}
    taken: set[int] = set()
    for row in source.read(BLOCKS, keep_faulty=True):
        first, last = row["pi"], row["pf"]
        if row.ok and not 1 <= first <= last <= 24:
            row.fault("pf", _("a block's hours must run forwards within 1 to 24"))
        elif row.ok and taken.intersection(range(first, last + 1)):
            row.fault("pi", _("the block shares an hour with one above it"))
        if row.ok:
            taken.update(range(first, last + 1))
        else:
            first = last = 1  # keeps the name known, so that the block's offers are not blamed
        if row["bloques"]:
            blocks.setdefault(row["bloques"], Block(name=row["bloques"], first_hour=first, last_hour=last))
    if not blocks and len(source.faults) == faults_before:
        source.fault(BLOCKS.name, _("lists no blocks"))
    return tuple(blocks.values()) or defaults


def demand_spec(unit: str) -> SheetSpec:
    years = [
        Column(f"{year}_{unit}", "decimal", phrases=[f"demanda regulada {year} año"])
        for year in ("penultimo", "ultimo")
    ]
    return SheetSpec(_DEMAND, [RETAILER, *years], unique=["nombre"])


def _demand_rows(source: Source, product: Product) -> list[tuple[Row, RegulatedDemand]]:
    unit, scale = "MWh_d", KWH_PER_BOOK_UNIT["blocks"]
    if product == "annual":
        # Only ratios of demand decide anything, so the length of the year changes no award.
        is_daily = len(source.columns(demand_spec(unit))) > len(source.columns(demand_spec("GWh_a")))
        unit, scale = (unit, scale * _DAYS_IN_YEAR) if is_daily else ("GWh_a", KWH_PER_BOOK_UNIT["annual"])
    entries = []
    for row in source.read(demand_spec(unit)):
        previous, last = (
            round_half_up(Fraction(row[f"{y}_{unit}"]) * scale, 30) for y in ("penultimo", "ultimo")
        )
        entry = RegulatedDemand(
            retailer=row["nombre"], previous_year=Decimal(plain(previous)), last_year=Decimal(plain(last))
        )
        entries.append((row, entry))
    return entries


def _refuse_second_spellings(rows: Sequence[Row], column: str) -> None:
    """Caribe and CARIBE would be two parties, and one's award would not count for the other."""
    first: dict[str, Row] = {}
    key = cache(source_key)
    for row in rows:
        if row[column]:
            other = first.setdefault(key(row[column]), row)
            if other[column] != row[column]:
                cause = _(
                    "differs only in case, accents or punctuation from the name in {sheet}, row {row}; "
                    "use one spelling",
                    sheet=other.sheet.name,
                    row=other.number,
                )
                row.fault(column, cause)
