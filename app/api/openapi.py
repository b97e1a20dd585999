"""The OpenAPI document. Routes validate their own input, so they declare it here."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from app.api.exchange import MEDIA_TYPES
from app.api.problems import MEDIA_TYPE
from termcurve.schemas.common import NoQuery, Problem

_FILE = {"type": "string", "format": "binary"}
_ERRORS = {
    "401": "The key is missing or revoked",
    "403": "The key may only read, or the Host or Origin is foreign",
    "404": "There is no such thing",
    "408": "The body came too slowly",
    "409": "It conflicts with what is stored",
    "413": "It is over a stated limit",
    "422": "The input is wrong; `errors` names the row, the column and the cause",
    "503": "The database is away",
}
_named: dict[str, type[BaseModel]] = {}


def _reference(model: type[BaseModel]) -> dict[str, str]:
    _named[model.__name__] = model
    return {"$ref": f"#/components/schemas/{model.__name__}"}


def _parameters(model: type[BaseModel]) -> list[dict[str, Any]]:
    parameters = []
    for name, schema in model.model_json_schema()["properties"].items():
        described = {"description": schema.pop("description")} if "description" in schema else {}
        # A parameter is left out rather than null.
        plain: dict[str, Any] = next(
            (each for each in schema.pop("anyOf", []) if each["type"] != "null"), {}
        )
        plain |= {key: value for key, value in schema.items() if value is not None}
        style = {"explode": False} if plain.get("type") == "array" else {}
        parameters.append({"name": name, "in": "query", "schema": plain} | described | style)
    return parameters


def described(
    answer: type[BaseModel],
    query: type[BaseModel] = NoQuery,
    body: type[BaseModel] | None = None,
    example: Any = None,
    files: tuple[str, ...] = (),
    status: int = 200,
) -> dict[str, Any]:
    """Keyword arguments for a route's decorator."""
    content: dict[str, Any] = {"application/json": {"schema": _reference(answer)}}
    if "format" in query.model_fields:
        content |= {kind.split(";")[0]: {"schema": _FILE} for kind in MEDIA_TYPES.values()}
    problem = {MEDIA_TYPE: {"schema": _reference(Problem)}}
    responses = {code: {"description": text, "content": problem} for code, text in _ERRORS.items()}
    extra: dict[str, Any] = {"parameters": _parameters(query), "security": [{"key": []}, {}]}
    if body:
        accepted: dict[str, Any] = {
            "application/json": {"schema": _reference(body), "example": example}
        }
        if files:
            accepted["application/octet-stream"] = {"schema": _FILE}
            parts: dict[str, Any] = dict.fromkeys(files, _FILE)
            if files != ("file",):
                parts["request"] = {"type": "string", "description": "The other fields, as JSON."}
            accepted["multipart/form-data"] = {"schema": {"type": "object", "properties": parts}}
        extra["requestBody"] = {"required": True, "content": accepted}
    extra["responses"] = {str(status): {"description": "Done", "content": content}}
    return {"openapi_extra": extra, "responses": responses, "status_code": status}


class _Named(GenerateJsonSchema):
    def normalize_name(self, name: str) -> str:
        """Namesakes are told apart by their module, and generated clients keep those names."""
        return super().normalize_name(name.replace("termcurve.schemas.", "app.services.schemas."))


def document(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema is None:
        schema = get_openapi(
            title=app.title, version=app.version, description=app.description, routes=app.routes
        )
        _, shared = models_json_schema(
            [(model, "validation") for model in _named.values()],
            ref_template="#/components/schemas/{model}",
            schema_generator=_Named,
        )
        key = {"key": {"type": "http", "scheme": "bearer"}}
        app.openapi_schema = schema | {
            "components": {"schemas": shared["$defs"], "securitySchemes": key}
        }
    return app.openapi_schema
