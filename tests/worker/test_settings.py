import os
from pathlib import Path

import pytest
from pydantic import ValidationError

from worker.settings import Settings

SECRET = "invented-secret"


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    for name in [name for name in os.environ if name.startswith("SUBASTA_")]:
        monkeypatch.delenv(name)

    def settings_from(**values):
        for name, value in values.items():
            monkeypatch.setenv(f"SUBASTA_{name}", value)
        return Settings()

    return settings_from


def test_by_default_both_servers_are_embedded_and_no_secret_is_set():
    settings = Settings()
    assert settings.data_dir == Path.cwd() / "subasta-data"
    assert settings.database_url is settings.temporal_address is settings.temporal_api_key is None
    assert not settings.temporal_uses_tls


def test_keys_follow_the_data_folder_unless_placed_elsewhere(environment, tmp_path):
    assert Settings(data_dir=tmp_path).keys_dir == tmp_path / "keys"
    assert environment(KEYS_DIR=str(tmp_path / "vault")).keys_dir == tmp_path / "vault"


def test_an_empty_variable_counts_as_not_set(environment):
    assert environment(DATABASE_URL="", LOG_LEVEL="debug") == Settings(database_url=None, log_level="DEBUG")


def test_an_api_key_turns_tls_on_unless_it_is_switched_off(environment):
    assert environment(TEMPORAL_ADDRESS="127.0.0.1:7233", TEMPORAL_API_KEY=SECRET).temporal_uses_tls
    assert not environment(TEMPORAL_TLS="false").temporal_uses_tls


def test_printed_settings_show_no_secret(environment):
    settings = environment(DATABASE_URL=f"postgresql://app:{SECRET}@127.0.0.1/subasta")
    assert SECRET in settings.database_url.get_secret_value()
    assert SECRET not in repr(settings) + settings.model_dump_json()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"DATABASE_URL": f"mysql://app:{SECRET}@127.0.0.1/x"}, "must start with postgresql://"),
        ({"DATABASE_OWNER_URL": f"postgresql://owner:{SECRET}@127.0.0.1/x"}, "needs SUBASTA_DATABASE_URL"),
        ({"TEMPORAL_API_KEY": SECRET}, "need SUBASTA_TEMPORAL_ADDRESS"),
        ({"TEMPORAL_ADDRESS": "http://127.0.0.1:7233"}, "must be HOST:PORT"),
        ({"TEMPORAL_ADDRESS": "127.0.0.1:72330"}, "must be HOST:PORT"),
        ({"TEMPORAL_TLS_CERT": __file__}, "go together"),
        ({"TEMPORAL_TLS_CA": __file__ + ".missing"}, "does not point to a file"),
        ({"TEMPORAL_TLS": "off", "TEMPORAL_TLS_CA": __file__}, "is off"),
        ({"TEMPORAL_UI_URL": "javascript:void(0)"}, "must be an http"),
        ({"LOG_LEVEL": "loud"}, "log_level"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause_and_without_its_value(environment, values, cause):
    with pytest.raises(ValidationError, match=cause) as refusal:
        environment(**values)
    assert SECRET not in str(refusal.value)
    assert refusal.value.error_count() == 1
