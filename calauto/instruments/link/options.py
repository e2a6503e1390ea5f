"""What a driver takes from its entry in the bench file."""

from collections.abc import Sequence
from typing import TypeVar

from calauto.files import Document, FileModel
from calauto.instruments.interfaces import DriverContext


class DriverOptions(FileModel):
    """The base of a model of a driver's `options:`. Subclass it with a field for each key; itself it allows none."""


Options = TypeVar("Options", bound=FileModel)


def driver_options(context: DriverContext, model: type[Options]) -> Options:
    """The bench's `options:` for this instrument as a `model`, or an `InputError` that names the key."""
    options = context.member.entry.options
    return Document.from_data(options).validate(model) if options else _defaults(model)


def _defaults(model: type[Options]) -> Options:
    if any(field.is_required() for field in model.model_fields.values()):
        return Document.from_data({}).validate(model)
    return model()


def expected_models(context: DriverContext, family: Sequence[str]) -> Sequence[str]:
    """Of a driver's family of models, the one whose datasheet the bench uses, as a sister's figures would be wrong."""
    member = context.member
    for name in (member.datasheet.model if member.datasheet else "", member.entry.driver):
        if named := [model for model in family if model.upper() in name.upper()]:
            return named
    return family
