"""The sheets of the technical offers and of what they are scored against."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from messages import _
from rules.scoring import ScoringReference, SourceEnergy, TechnicalOffer, source_key
from sheets.inputs.names import PROJECT_NAME
from sheets.reader.grid import match_key
from sheets.reader.sheet import Row
from sheets.reader.source import Source
from sheets.reader.spec import Column, SheetSpec

_SOURCE_PHRASES = ("tipo fuente", "fuente energia", "recurso")
_FIELDS = {
    "source": Column("fuente", phrases=_SOURCE_PHRASES),
    "energy_gwh_year": Column("energia_GWh_a", "decimal", phrases=["energia media"]),
    "area_demand_mw": Column("demandaArea_MW", "decimal"),
    "area_capacity_mw": Column("capacidadArea_MW", "decimal"),
    "supplies_max": Column("aporteMax", "boolean"),
    "supplies_medium": Column("aporteMed", "boolean"),
    "supplies_min": Column("aporteMin", "boolean"),
    "operating_cost": Column("costoOperativo", "share", phrases=["costo operacion"]),
    "emission_factor": Column("factorEmision", "decimal", unit="any", phrases=["FE"]),
    "previous_emission_factor": Column(
        "factorEmisionAnterior", "decimal", required=False, unit="any", phrases=["FE anterior"]
    ),
}
PROJECTS = SheetSpec(
    "proyectosGeneracion", [PROJECT_NAME, *_FIELDS.values()], unique=["nombre"], rows_are="offers"
)
GENERATION = SheetSpec(
    "generacionBase",
    [Column("fuente", phrases=_SOURCE_PHRASES), Column("energia_GWh", "decimal", phrases=["generacion"])],
)
_SERIES = "seriesRecurso"
_PERIOD, _BASIN = "mes", "macrocuenca"


@dataclass(frozen=True)
class ScoringInputs:
    offers: dict[str, TechnicalOffer]
    reference: ScoringReference


def read_scoring(source: Source) -> ScoringInputs:
    """Raises BadInput. A project with no column in `seriesRecurso`, or an empty one, has no series."""
    projects = source.read(PROJECTS, keep_faulty=True)
    for row in projects:
        if row["energia_GWh_a"] == 0:
            row.fault("energia_GWh_a", _("must be above zero"))
    generation = _read_generation(source)
    series = _read_series(source, _series_names(projects))
    source.raise_faults()

    offers = {
        row["nombre"]: TechnicalOffer(
            **{field: row[column.header] for field, column in _FIELDS.items()},
            resource_series=series.get(row["nombre"], ()),
        )
        for row in projects
    }
    return ScoringInputs(offers, ScoringReference(generation=generation, basin_flow=series[_BASIN]))


def _read_generation(source: Source) -> tuple[SourceEnergy, ...]:
    faults_before = len(source.faults)
    rows: dict[str, Row] = {}
    for row in source.read(GENERATION):
        first = rows.setdefault(source_key(row["fuente"]), row)
        if first is not row:
            row.fault(
                "fuente", _("duplicate: row {row} has the same {columns}", row=first.number, columns="fuente")
            )
    if len(source.faults) == faults_before and not any(row["energia_GWh"] for row in rows.values()):
        source.fault(GENERATION.name, _("the generation matrix holds no energy"), column="energia_GWh")
    return tuple(SourceEnergy(source=row["fuente"], energy_gwh=row["energia_GWh"]) for row in rows.values())


def _series_names(projects: list[Row]) -> list[str]:
    """Projects head the columns of the series, where only letters and digits tell headers apart."""
    names = {_PERIOD: _PERIOD, _BASIN: _BASIN, "": ""}
    for row in projects:
        name = row["nombre"]
        if name and (names.setdefault(match_key(name), name) != name or name in (_PERIOD, _BASIN)):
            row.fault(
                "nombre",
                _("cannot be told from another column of {sheet}; change a letter or a digit", sheet=_SERIES),
            )
    return list(names.values())[3:]


def series_spec(projects: Sequence[str] = ()) -> SheetSpec:
    """A correlation is the same in any unit."""
    columns = [
        Column(_PERIOD, required=False, phrases=["periodo", "fecha"]),
        Column(_BASIN, "decimal", unit="any", phrases=["caudal macrocuenca", "aportes macrocuenca"]),
        *(Column(name, "decimal", required=False, unit="any") for name in projects),
    ]
    return SheetSpec(_SERIES, columns, rows_are="periods")


def _read_series(source: Source, projects: list[str]) -> dict[str, tuple[Decimal, ...]]:
    faults_before = len(source.faults)
    rows = source.read(series_spec(projects), keep_faulty=True)
    if not rows and len(source.faults) == faults_before:
        source.fault(_SERIES, _("has no rows under its header"))
    series: dict[str, tuple[Decimal, ...]] = {_BASIN: ()}
    for name in (_BASIN, *projects):
        if not any(row.is_filled(name) for row in rows):
            continue
        for row in rows:
            if name != _BASIN and not row.is_filled(name):
                row.fault(name, _("is empty, and a series needs a value for each of the basin's"))
        series[name] = tuple(row[name] for row in rows)
        if len(set(series[name])) == 1 and None not in series[name]:
            source.fault(_SERIES, _("the series is constant, so it has no correlation"), column=name)
    return series
