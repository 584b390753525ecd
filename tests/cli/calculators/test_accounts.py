"""What the commands say was left out, the flags that settle it, and `subasta template`."""

from tests.sheets.books import MINISTRY, TARIFF, UPME, edited, save_folder


def test_clear_refuses_an_unknown_cap_until_it_is_mapped_or_ignored(subasta, tmp_path):
    book = save_folder(tmp_path, {**UPME, "EJECUTAR": "DEMANDA OBJETIVO,0\nPRECIO TOPE $/kWh,130\n"})
    refused = subasta("clear", book)
    assert (refused.status, "--map 'PRECIO TOPE $/kWh=cap-average'" in refused.err) == (2, True)
    mapped = subasta("clear", book, "--map", "PRECIO TOPE $/kWh=cap-average", "--json").json
    assert (mapped["limits"]["cap_average"], mapped["left_out"]) == ("130.00", [])
    ignored = subasta("clear", book, "--ignore", "PRECIO TOPE $/kWh", "--json")
    assert "sheet EJECUTAR, row 2: PRECIO TOPE $/kWh: ignored" in ignored.err
    assert ignored.json["left_out"] == [
        {
            "part": "label",
            "reason": "ignored",
            "file": str(book / "EJECUTAR.csv"),
            "sheet": "EJECUTAR",
            "row": 2,
            "last_row": 2,
            "column": "PRECIO TOPE $/kWh",
            "read_as": None,
        }
    ]


def test_score_and_tariff_name_what_they_left_out(subasta, tmp_path):
    book = {**edited(MINISTRY, "generacionBase", "fuente", "tecnología"), "traslado": "Borrador\n" + TARIFF}
    save_folder(tmp_path, book)
    scored = subasta("score", tmp_path, "--map", "generacionBase:tecnología=fuente", "--json").json
    assert [each["column"] or each["part"] for each in scored["left_out"]] == [*["file"] * 3, "empresa"]
    assert "row 1: is above the header" in subasta("tariff", tmp_path / "traslado.csv").err


def test_a_template_is_never_written_over_a_file(subasta, tmp_path):
    out = tmp_path / "b.xlsx"
    assert "indices" in subasta("template", "--json").json["templates"]
    assert subasta("template", "ofertas", "--out", out).status == 2
    assert "bloques" not in subasta("template", "clear", "--annual", "--out", out, "--json").json["sheets"]
    assert subasta("clear", out, "--json").json["unit"] == "kWh-year"
    before = out.read_bytes()
    assert (subasta("template", "score", "--out", out).status, out.read_bytes()) == (2, before)
