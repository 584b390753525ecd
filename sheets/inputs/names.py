"""The names of all the sheets that are read, and what several of them have in common."""

from sheets.reader.spec import Column, Suspect

SHEET_NAMES = (
    "ofertasVenta",
    "ofertasCompra",
    "bloques",
    "demandaRegulada",
    "proyectosGeneracion",
    "EJECUTAR",
    "generacionBase",
    "seriesRecurso",
    "traslado",
    "indices",
    "postulantes",
    "novedades",
)
PROJECT_NAME = Column("nombre", phrases=["proyecto", "planta"])
COMPANY_PHRASES = (
    "empresa",
    "nombre empresa",
    "empresa propietaria",
    "empresa generadora",
    "empresa proyecto",
    "razon social",
    "propietario",
)
COMPANY_SIGNS = (
    "empresa",
    "razon social",
    "propietario",
    "dueno",
    "matriz",
    "controlante",
    "holding",
    "owner",
)
# Beside a project's name, these are its company too.
_OWNER_SIGNS = ("grupo", "promotor", "titular", "agente", "desarrollador", "operador", "generador", "nit")
COMPANY = Suspect("company", (*COMPANY_SIGNS, *_OWNER_SIGNS), "empresa")
CAP = Suspect("cap", ("tope", "demanda objetivo", "precio limite", "precio cap", "precio max"), as_label=True)
