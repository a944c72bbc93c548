"""Settings of the HTTP server. Each field is also a flag, a variable and a TOML key."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr

from trisent.settings import bearer_token


class HttpSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    http_host: str = Field("127.0.0.1", min_length=1, description="The address to listen on.")
    http_port: int = Field(8000, ge=0, le=65535, description="The port; 0 takes any free one.")
    api_token: Annotated[SecretStr, AfterValidator(bearer_token)] | None = Field(
        None, description="The bearer token of the routes that name users; they are off without it."
    )
    require_token: bool = Field(
        False, description="Ask for a token on every route but /healthz and /readyz."
    )
