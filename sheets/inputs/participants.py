"""The sheets of who takes part in a rehearsal, and of where each departs from doing everything on time."""

from enum import StrEnum

from rules.prequalification import Side
from sheets.inputs.names import COMPANY, COMPANY_PHRASES
from sheets.reader.spec import Column, SheetSpec, Suspect


class Deviation(StrEnum):
    MISSING_DOCUMENT = "falta_documento"
    REJECTED_DOCUMENT = "documento_rechazado"
    CORRECTED_DOCUMENT = "documento_corregido"
    NO_BID_BOND = "sin_garantia_seriedad"
    REPLACED_BID = "oferta_reemplazada"
    WITHDRAWN_BID = "oferta_retirada"
    LATE_BID = "oferta_tardia"
    DOES_NOT_SIGN = "no_firma"
    MISSED_RENEWAL = "no_renueva"
    BREACH = "incumplimiento"
    REJECTED_INSTRUMENT = "garantia_rechazada"
    MISTAKEN_TERMINATION = "terminacion_por_error"


SIDES: dict[str, Side] = {"vendedor": "seller", "comprador": "buyer"}
PROJECT_COLUMNS = {
    "capacity_mw": Column("capacidad_MW", "decimal", required=False, phrases=["capacidad efectiva neta"]),
    "registry_phase": Column("faseRegistro", "integer", required=False, phrases=["fase"]),
    "commercial_operation": Column(
        "fechaOperacion", "date", required=False, phrases=["fecha entrada operacion comercial", "FPO"]
    ),
    "equity": Column("patrimonio_COP", "decimal", required=False),
}
APPLICANTS = SheetSpec(
    "postulantes",
    [
        Column("nombre", phrases=["postulante"]),
        Column("rol"),
        Column("empresa", required=False, phrases=COMPANY_PHRASES),
        Column("grupo", required=False, phrases=["grupo economico", "grupo empresarial"]),
        Column("energia_GWh_a", "decimal"),
        *PROJECT_COLUMNS.values(),
    ],
    unique=["nombre"],
    suspects=[Suspect("company", ["grupo", "matriz", "controlante", "holding"], "grupo"), COMPANY],
    rows_are="offers",
)
DEVIATIONS = SheetSpec(
    "novedades",
    [
        Column("nombre"),
        Column("novedad"),
        Column("documento", required=False),
        Column("fecha", "date", required=False),
    ],
    required=False,
    rows_are="settings",
)
