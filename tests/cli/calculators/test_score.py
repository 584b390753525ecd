from decimal import Decimal

from tests.sheets.books import MINISTRY, edited, save_folder

# Memoria justificativa, section 1.6.2: H, r, and the points for resilience and complementarity.
PUBLISHED = {
    "P1": ("0.851683", "-0.06733", "88.80", "83.34"),
    "P2": ("0.852627", "-0.23997", "100.00", "96.82"),
    "P3": ("0.850515", "-0.19207", "74.94", "93.08"),
    "P4": ("0.848504", "-0.28069", "51.08", "100.00"),
}
TOLERANCES = {"shannon": "0.000001", "pearson": "0.00002", "resilience": "0.01", "complementarity": "0.01"}


def test_the_ministrys_example_gets_its_published_scores(subasta, tmp_path):
    result = subasta("score", save_folder(tmp_path, MINISTRY), "--json").json
    assert result["baseline_shannon"] == "0.844199"
    assert [p["total"] for p in result["projects"].values()] == ["93.03", "99.21", "92.00", "79.44"]
    for project, figures in PUBLISHED.items():
        for (name, tolerance), published in zip(TOLERANCES.items(), figures, strict=True):
            assert abs(Decimal(result["projects"][project][name]) - Decimal(published)) <= Decimal(tolerance)


def test_against_the_worst_project_the_solar_plant_passes_with_exactly_fifty(subasta, tmp_path):
    solar = subasta("score", save_folder(tmp_path, MINISTRY), "--worst", "project", "--json").json[
        "projects"
    ]["P4"]
    assert (solar["resilience"], solar["security"], solar["total"], solar["passed"]) == (
        "0.00",
        "0.00",
        "50.00",
        True,
    )


def test_an_unknown_source_or_a_missing_series_is_pointed_out(subasta, tmp_path):
    book = edited(MINISTRY, "proyectosGeneracion", "P3,G3,Viento", "Guajira,G3,Eólico")
    run = subasta("score", save_folder(tmp_path, book))
    assert run.status == 0
    assert "no source Eólico" in run.err
    assert "no series" in run.out


def test_a_stray_point_does_not_make_a_new_source(subasta, tmp_path):
    book = edited(MINISTRY, "proyectosGeneracion", "P3,G3,Viento", "P3,G3,VIENTO.")
    assert subasta("score", save_folder(tmp_path, book), "--json").json["projects"]["P3"]["total"] == "92.00"


def test_series_with_no_rows_are_refused_rather_than_scored_as_zero(subasta, tmp_path):
    run = subasta("score", save_folder(tmp_path, {**MINISTRY, "seriesRecurso": "mes,macrocuenca,P1\n"}))
    assert (run.status, "has no rows" in run.err) == (2, True)
