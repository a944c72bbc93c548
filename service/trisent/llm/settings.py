"""The settings of the language model. Each is also a flag, a variable and a TOML key.

The key is none of them. Only `client` reads it, so no copy or dump of the settings can hold it.
"""

import os
from datetime import timedelta
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from trisent.durations import Duration

KEY_VARIABLE = "TRISENT_LLM_KEY"


def _as_text(value: object) -> object:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    return (text.strip() or None) if isinstance(text, str) else text


_Text = Annotated[str | None, BeforeValidator(_as_text)]


class LlmSettings(BaseModel):
    model_config = ConfigDict(hide_input_in_errors=True)  # a refused address may hold a key

    llm: _Text = Field(
        None,
        description="The base address of an OpenAI-compatible endpoint, such as "
        f"http://127.0.0.1:11434/v1. Posts are sent there. Its key is {KEY_VARIABLE}.",
    )
    llm_model: _Text = Field(
        None, max_length=200, description="The language model's name at that endpoint."
    )
    llm_budget: int = Field(
        2000,
        ge=1,
        le=1_000_000,
        description="The most answers to get: for a whole file, or for each window in the service.",
    )
    llm_cache: _Text = Field(
        None, description="The folder of the answers for files; by default ~/.cache/trisent/llm."
    )
    llm_requests: int = Field(8, ge=1, le=256, description="Requests that run side by side.")
    llm_wait: Duration = Field(
        timedelta(seconds=60),
        gt=timedelta(0),
        description="How long the endpoint may give no answer. Then a run stops, and the service "
        "closes the window without it.",
    )

    @field_validator("llm")
    @classmethod
    def _is_an_address(cls, address: str | None) -> str | None:
        if address is None:
            return None
        try:
            parts = urlsplit(address)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable or not address.isprintable() or " " in address:
            raise ValueError("write the address like http://127.0.0.1:11434/v1")
        if "@" in parts.netloc or parts.query or parts.fragment:
            raise ValueError(f"give the address alone, and put the key in {KEY_VARIABLE}")
        return address.rstrip("/?#").removesuffix("/chat/completions")

    @model_validator(mode="after")
    def _names_a_model(self) -> Self:
        if self.llm and not self.llm_model:
            raise ValueError("--llm needs --llm-model, the model's name at that endpoint")
        return self

    @property
    def llm_host(self) -> str:
        return urlsplit(self.llm or "").netloc
