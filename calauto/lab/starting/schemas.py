"""JSON Schemas of the files that people write, for their editors."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from calauto.analysis.budget_file import BudgetSpec
from calauto.instruments.bench import BenchFile
from calauto.instruments.models.datasheet import Datasheet
from calauto.instruments.standards.certificate import Certificate
from calauto.plugins import load_plugin, plugin_names
from calauto.settings import LabSettings

FILE_MODELS: dict[str, type[BaseModel]] = {
    "bench": BenchFile,
    "budget": BudgetSpec,
    "certificate": Certificate,
    "datasheet": Datasheet,
    "settings": LabSettings,
}
_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def schemas() -> dict[str, dict[str, Any]]:
    found = {name: _DIALECT | model.model_json_schema() for name, model in FILE_MODELS.items()}
    _allow_extension(found["datasheet"])
    return found | {"procedure": _DIALECT | _procedure_schema()}


def write_schemas(folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    for name, schema in schemas().items():
        written.append(folder / f"{name}.json")
        written[-1].write_text(json.dumps(schema, indent=1) + "\n", encoding="utf-8")
    return written


def _procedure_schema() -> dict[str, Any]:
    """The keys depend on `method`."""
    models = {name: load_plugin("methods", name).procedure_model for name in plugin_names("methods")}
    references, definitions = models_json_schema([(model, "validation") for model in models.values()])
    cases = [
        {
            "if": {"properties": {"method": {"const": name}}, "required": ["method"]},
            "then": references[model, "validation"],
        }
        for name, model in models.items()
    ]
    return {
        "type": "object",
        "required": ["method"],
        "properties": {"method": {"enum": list(models)}},
        "allOf": cases,
        **definitions,
    }


def _allow_extension(schema: dict[str, Any]) -> None:
    """A datasheet that `extends` another gives only what it changes."""
    schema["if"], schema["else"] = {"required": ["extends"]}, {"required": schema.pop("required")}
    schema["$defs"]["DatasheetRow"]["required"] = ["range"]
    schema["properties"]["functions"]["additionalProperties"]["type"] = ["array", "null"]
