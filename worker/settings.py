"""An installation's settings, read from SUBASTA_* environment variables."""

import re
from pathlib import Path
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import DirectoryPath, Field, FilePath, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from messages import Message

LogLevel = Literal["DEBUG", "INFO", "WARNING", "ERROR"]


class Settings(BaseSettings):
    """Each server is embedded unless its address is given."""

    model_config = SettingsConfigDict(env_prefix="SUBASTA_", env_ignore_empty=True, hide_input_in_errors=True)

    data_dir: Path = Path("subasta-data")
    keys_dir: Path = Field(default_factory=lambda given: given["data_dir"] / "keys")
    log_level: LogLevel = "INFO"
    notices_file: FilePath | None = None
    rate_limit: int = Field(default=50, ge=1)

    database_url: SecretStr | None = None
    database_owner_url: SecretStr | None = None
    database_timeout: float = Field(default=10, ge=0.1, le=3600)
    database_disk: DirectoryPath | None = None

    temporal_address: str | None = None
    temporal_namespace: str = Field(default="default", min_length=1)
    temporal_api_key: SecretStr | None = None
    temporal_tls: bool | None = None
    temporal_tls_ca: FilePath | None = None
    temporal_tls_cert: FilePath | None = None
    temporal_tls_key: FilePath | None = None
    temporal_tls_server_name: str | None = None
    temporal_ui_url: str | None = None

    @property
    def temporal_uses_tls(self) -> bool:
        """Unless it is switched on or off, TLS is on when an API key or any TLS setting is given."""
        if self.temporal_tls is not None:
            return self.temporal_tls
        return self.temporal_api_key is not None or self._has_tls_details()

    def _has_tls_details(self) -> bool:
        return any((self.temporal_tls_ca, self.temporal_tls_cert, self.temporal_tls_server_name))

    @field_validator("data_dir", "keys_dir")
    @classmethod
    def _make_absolute(cls, folder: Path) -> Path:
        return folder.expanduser().absolute()

    @field_validator("log_level", mode="before")
    @classmethod
    def _accept_any_case(cls, level: object) -> object:
        return level.upper() if isinstance(level, str) else level

    @field_validator("database_url", "database_owner_url")
    @classmethod
    def _require_postgresql(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and not url.get_secret_value().startswith(("postgresql://", "postgres://")):
            raise ValueError(Message("must start with postgresql://"))
        return url

    @field_validator("temporal_address")
    @classmethod
    def _require_host_and_port(cls, address: str | None) -> str | None:
        if address is None:
            return None
        parts = re.fullmatch(r"[^\s/@]+:([0-9]{1,5})", address)
        if parts is None or not 0 < int(parts[1]) < 65536:
            raise ValueError(Message("must be HOST:PORT"))
        return address

    @field_validator("temporal_ui_url")
    @classmethod
    def _require_web_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.netloc:
            raise ValueError(Message("must be an http:// or https:// address"))
        return url.rstrip("/")

    @model_validator(mode="after")
    def _refuse_half_given_servers(self) -> Self:
        # Falling back on an embedded server here would put a season in the wrong place.
        if self.database_owner_url is not None and self.database_url is None:
            raise ValueError(Message("SUBASTA_DATABASE_OWNER_URL needs SUBASTA_DATABASE_URL"))
        if (self.temporal_tls_cert is None) != (self.temporal_tls_key is None):
            raise ValueError(Message("SUBASTA_TEMPORAL_TLS_CERT and SUBASTA_TEMPORAL_TLS_KEY go together"))
        if self.temporal_tls is False and self._has_tls_details():
            raise ValueError(Message("SUBASTA_TEMPORAL_TLS is off, but other TLS settings are given"))
        if self.temporal_address is None and (self.temporal_uses_tls or self.temporal_api_key is not None):
            raise ValueError(Message("Temporal's TLS settings and API key need SUBASTA_TEMPORAL_ADDRESS"))
        return self
