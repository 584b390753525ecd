import pytest
from python_calamine import CalamineWorkbook

from tests.sheets.books import DEMAND, INVENTED, MINISTRY, TARIFF, UPME, edited, save_folder
from tests.spanish import assert_spanish

GAP = ("--target", 1500, "--cap-individual", 210)
CASES = {
    "score": ("score", MINISTRY, (), ["93,03", "-0,06733", "H de la línea base: 0,844199."]),
    "notes": (
        "score",
        edited(MINISTRY, "proyectosGeneracion", "P3,G3,Viento", "Guajira,G3,Eólico"),
        (),
        ["sin serie", "no tiene la fuente Eólico"],
    ),
    "annual": ("clear", MINISTRY, (), ["77,491", "GWh-año", "COP al año", "Demanda objetivo: sin límite."]),
    "blocks": ("clear", UPME, (), ["Excedente: 13.011.589,80 COP al día.", "15.666,66", "no se cumple"]),
    "gap": ("clear", UPME | DEMAND, GAP, ["se asignaron 768,000 de un faltante de 768,000 MWh-día"]),
    "no gap": ("clear", UPME | DEMAND, (), ["El mecanismo complementario no asignó nada."]),
    "no award": ("clear", UPME, ("--cap-individual", 1), ["No se adjudicó nada."]),
    "limits": ("clear", INVENTED, (), ["Demanda objetivo: 1.050,500 MWh-día. Tope promedio: 160,50"]),
    "tariff": ("tariff", {"traslado": TARIFF}, (), ["255,9614", "SOBRECONTRATADO, M1, mar 2022: "]),
    "capped": (
        "tariff",
        {"traslado": TARIFF},
        ("--cap-qc-from", "2022-03"),
        ["Desde mar 2022, Qc se limita"],
    ),
}


@pytest.fixture
def spanish(subasta, monkeypatch):
    def run(*arguments):
        with monkeypatch.context() as patch:
            patch.setenv("SUBASTA_LANG", "es")
            return subasta(*arguments)

    return run


@pytest.mark.parametrize(("command", "book", "flags", "shown"), CASES.values(), ids=CASES)
def test_people_read_spanish_and_programs_the_same_json(
    subasta, spanish, tmp_path, command, book, flags, shown
):
    line = (command, save_folder(tmp_path, book), *flags)
    run = spanish(*line)
    assert run.status == 0
    assert_spanish(run.out + run.err)
    for each in shown:
        assert each in run.out + run.err
    assert spanish(*line, "--json").out == subasta(*line, "--json").out


def test_running_out_of_time_is_said_in_spanish(spanish, tmp_path):
    run = spanish("clear", save_folder(tmp_path, UPME), "--time-limit", 0)
    assert (run.status, "El cálculo agotó su tiempo" in run.err) == (1, True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--target", "-1"), "no puede ser negativo"),
        (("--cap-average", "99999999999"), "debe ser como máximo"),
        (("--export-model", "x.txt"), "debe terminar en .lp o .mps"),
        (("--out", "absent/x.xlsx"), "no existe la carpeta absent"),
    ],
)
def test_a_bad_flag_gets_its_cause_in_spanish(spanish, tmp_path, flags, cause):
    assert cause in spanish("clear", save_folder(tmp_path, UPME), *flags).err


def _translated_cells(subasta, spanish, tmp_path, *line):
    """By sheet, row and column, the English and the Spanish of each cell that differs."""
    books = []
    for run, path in ((subasta, tmp_path / "en.xlsx"), (spanish, tmp_path / "es.xlsx")):
        assert run(*line, "--out", path).status == 0
        workbook = CalamineWorkbook.from_path(path)
        books.append(
            {
                (name, row, column): cell
                for name in workbook.sheet_names
                for row, cells in enumerate(workbook.get_sheet_by_name(name).to_python())
                for column, cell in enumerate(cells)
            }
        )
    english, translated = books
    assert list(english) == list(translated)
    return {at: (cell, translated[at]) for at, cell in english.items() if cell != translated[at]}


def test_in_the_results_workbook_only_sentences_follow_the_language(subasta, spanish, tmp_path):
    book = save_folder(tmp_path / "book", UPME | DEMAND)
    cells = _translated_cells(subasta, spanish, tmp_path, "clear", book, *GAP)
    columns = {(sheet, column) for sheet, _, column in cells}
    assert columns == {("resumen", 1), ("motivos", 7), ("complementarioVenta", 6)}
    assert all(row for _, row, _ in cells)
    assert ("Selected at step 1.", "Seleccionada en el paso 1.") in cells.values()
    assert_spanish("\n".join(translated for _, translated in cells.values()))


def test_in_the_tariff_workbook_only_the_title_and_notes_follow_the_language(subasta, spanish, tmp_path):
    book = save_folder(tmp_path / "book", {"traslado": TARIFF})
    cells = _translated_cells(subasta, spanish, tmp_path, "tariff", book)
    assert list(cells) == [("traslado", row, 0) for row in (0, 2, 3, 4)]
    assert cells["traslado", 0, 0][1].startswith("Traslado al componente G")
