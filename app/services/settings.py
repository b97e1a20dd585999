"""Settings, each also an environment variable that starts with TERMCURVE_."""

import ipaddress
from pathlib import Path
from typing import Annotated, Any, Literal

from platformdirs import user_data_path
from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="TERMCURVE_", env_ignore_empty=True)

    database_url: SecretStr | None = None
    data_dir: Path = Field(default_factory=lambda: user_data_path("termcurve"))
    postgres_user: str = "nobody"
    postgres_bin: Path | None = None
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(2, ge=0, le=64)
    cors_origins: Annotated[list[str], NoDecode] = []
    bootstrap_key: SecretStr | None = Field(None, min_length=24)
    require_keys: bool = False
    cache_megabytes: int = Field(256, ge=1)
    helper_seconds: float = Field(600, gt=0)
    helper_megabytes: int = Field(4096, ge=1)
    feed_mirror: str | None = Field(None, pattern=r"^https?://[^/?#]+[^?#]*$")
    feed_timeout_seconds: float = Field(60, gt=0)
    stall_seconds: float = Field(10, ge=1)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @property
    def needs_keys(self) -> bool:
        """Whether or not any key has been made."""
        return self.require_keys or not is_loopback(self.host)

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        origins = (part.strip(' "[]').rstrip("/") for part in value.split(","))
        return [origin for origin in origins if origin]
