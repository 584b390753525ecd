import re
import shutil

import pytest

from rehearsal.script import EXAMPLES, read_script


@pytest.mark.parametrize(
    ("table", "limits"),
    [
        ("", (900, 150, 125)),
        ("[limits]\ntarget = 400\n", (400, 150, 125)),
        ("[limits]\ncap_average = 0\ncap_individual = 130\n", (900, 0, 130)),
    ],
)
def test_a_season_files_limits_override_the_sheets_key_by_key(tmp_path, table, limits):
    shutil.copytree(EXAMPLES / "ministry-2018", tmp_path, dirs_exist_ok=True)
    file = tmp_path / "season.toml"
    file.write_text(
        re.split(r"(?m)^\[(?:limits|rehearsal)", file.read_text("utf-8"))[0] + f"\n{table}", "utf-8"
    )
    (tmp_path / "EJECUTAR.csv").write_text("Demanda objetivo,900\nTope promedio,150\nTope individual,125\n")
    assert tuple(value for _key, value in read_script(tmp_path).limits) == limits
