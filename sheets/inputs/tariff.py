"""The monthly figures of the pass-through: whole rows, a retailer's reported inputs, and the indices."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal

from messages import _
from rules.tariff import TariffTerms, term_fault
from sheets.reader.columns import header_names, header_of
from sheets.reader.sheet import Row
from sheets.reader.source import Source
from sheets.reader.spec import Column, SheetSpec, Suspect

TERMS = tuple(term.name for term in fields(TariffTerms))
# In a season, these come from the log.
REPORTED_TERMS = tuple(t for t in TERMS if t not in ("CLP", "PSA", "guarantee_cost", "guarantee_refund"))

_MONTH = Column("mes", "month", aliases=["month"], phrases=["fecha", "periodo", "año mes", "fecha corte"])
_KEY = (
    Column("comercializador", aliases=["retailer"], phrases=["nombre comercializador", "empresa", "agente"]),
    Column("mercado", aliases=["market"], phrases=["mercado comercializacion", "id mercado"]),
    _MONTH,
)
TERM_UNITS = {
    **dict.fromkeys(TERMS, "COP/kWh"),
    **dict.fromkeys(("DCR", "Cc", "CLP"), "kWh"),
    **dict.fromkeys(("guarantee_cost", "guarantee_refund"), "COP"),
    **dict.fromkeys(("alpha", "Qagd"), ""),
}
RESULTS = ("Qc", "omega", "CUG", "EGP", "bilateral", "auction", "spot", "G")
_TERM_PHRASES = {
    "DCR": ["demanda comercial regulada"],
    "Pb": ["precio bolsa"],
    "AJ": ["factor ajuste"],
    "guarantee_cost": ["costo garantia"],
    "guarantee_refund": ["devolucion garantia"],
}
# Publishers write a dash for a figure that they do not have yet.
_INDEX = Column("", "decimal", required=False, dash_is_zero=False)
INDICES = SheetSpec(
    "indices",
    [
        _MONTH,
        replace(
            _INDEX, header="IPP", phrases=["IPP oferta interna", "indice precios productor", "oferta interna"]
        ),
        replace(_INDEX, header="CERE", unit="COP/kWh", phrases=["costo equivalente real energia"]),
    ],
    unique=["mes"],
    standalone=True,
    suspects=[
        Suspect("index", ["indice", "ipp", "ipc", "ppi", "productor", "oferta interna"], "IPP"),
        Suspect("index", ["cere", "costo", "confiabilidad", "cargo"], "CERE"),
    ],
    rows_are="periods",
)


@dataclass(frozen=True)
class TariffRow:
    retailer: str
    market: str
    month: str
    terms: TariffTerms


@dataclass(frozen=True)
class ReportedInputs:
    """`values` has every reported term. None is a missing input, which is never taken as zero."""

    retailer: str
    market: str
    month: str
    values: dict[str, Decimal | None]
    row: Row = field(repr=False, compare=False)


@dataclass(frozen=True)
class MonthlyIndices:
    month: str
    ipp: Decimal | None
    cere: Decimal | None
    row: Row = field(repr=False, compare=False)


def _term_column(term: str, *, blank_allowed: bool) -> Column:
    # Signed, as the rule says which terms may be negative.
    column = Column(term, "share" if term in ("alpha", "Qagd") else "decimal", signed=True)
    return replace(
        column,
        aliases=["alfa", "α"] if term == "alpha" else [],
        blank_allowed=blank_allowed,
        unit=TERM_UNITS[term],
        phrases=_TERM_PHRASES.get(term, ()),
    )


def tariff_spec(terms: Sequence[str], name: str = "traslado", *, blank_allowed: bool) -> SheetSpec:
    columns = [*_KEY, *(_term_column(term, blank_allowed=blank_allowed) for term in terms)]
    results = (*RESULTS, "recalculado", "versión", "alertas")
    return SheetSpec(name, columns, unique=[c.header for c in _KEY], standalone=True, results=results)


def _read_terms(source: Source, terms: Sequence[str], name: str, *, blank_allowed: bool) -> list[Row]:
    rows = source.read(tariff_spec(terms, name, blank_allowed=blank_allowed), keep_faulty=True)
    for row in rows:
        for term in terms:
            if row[term] is not None and (cause := term_fault(term, row[term])):
                row.fault(term, cause)
    return _require_rows(source, rows, name)


def _require_rows(source: Source, rows: list[Row], name: str) -> list[Row]:
    if not rows and not source.faults:
        source.fault(name, _("has no rows under its header"))
    source.raise_faults()
    return rows


def read_tariff_rows(source: Source) -> tuple[TariffRow, ...]:
    """Rows that give every term of the formula. Raises BadInput."""
    return tuple(
        TariffRow(
            row["comercializador"], row["mercado"], row["mes"], TariffTerms(**{t: row[t] for t in TERMS})
        )
        for row in _read_terms(source, TERMS, "traslado", blank_allowed=False)
    )


def read_tariff_inputs(source: Source, sheet: str = "traslado") -> tuple[ReportedInputs, ...]:
    """What retailers report for month m. Raises BadInput."""
    return tuple(
        ReportedInputs(
            row["comercializador"], row["mercado"], row["mes"], {t: row[t] for t in REPORTED_TERMS}, row
        )
        for row in _read_terms(source, REPORTED_TERMS, sheet, blank_allowed=True)
    )


def read_indices(source: Source, sheet: str = "indices") -> tuple[MonthlyIndices, ...]:
    """The months that have an IPP, a CERE or both. Raises BadInput."""
    spec = replace(INDICES, name=sheet)
    rows = source.read(spec, keep_faulty=True)
    if rows and not source.faults and not any(row.is_filled("IPP") or row.is_filled("CERE") for row in rows):
        cause = _(
            "needs a column IPP or a column CERE, with figures; the headers are {names}; "
            "if one of them is such a column, add --map 'HEADER=IPP' or --map 'HEADER=CERE'",
            names=header_names(rows[0].sheet, header_of(rows[0].sheet, spec)),
        )
        rows[0].sheet.fault(None, None, cause)
    for row in rows:
        if row["IPP"] == 0:
            row.fault("IPP", _("must be above zero; leave the cell empty if it is not known"))
    return tuple(
        MonthlyIndices(row["mes"], row["IPP"], row["CERE"], row)
        for row in _require_rows(source, rows, sheet)
        if row["IPP"] is not None or row["CERE"] is not None
    )
