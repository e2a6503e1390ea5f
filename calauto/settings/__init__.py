"""A lab's settings: `calauto.yaml` in its folder. Every key is optional, and so is the file."""

from pathlib import Path

from pydantic import Field

from calauto.files import FileModel, read_yaml
from calauto.settings.capability import Capability
from calauto.settings.certificates import CertificateSettings
from calauto.settings.scheduling import SchedulingSettings

SETTINGS_FILE = "calauto.yaml"


class Accreditation(FileModel):
    """The lab's accreditation, as its certificates state it."""

    body: str = Field(description="The accreditation body.")
    number: str = Field(description="The lab's number with that body.")


class LabSettings(FileModel):
    """A lab's settings: `calauto.yaml` in its folder."""

    name: str = Field("", description="The laboratory's name, on its certificates.")
    address: str = Field("", description="Its address.")
    email: str = Field("", description="Its e-mail address.")
    phone: str = Field("", description="Its telephone number.")
    accreditation: Accreditation | None = Field(None, description="Without it, none is claimed.")
    cmc: list[Capability] = Field(
        [],
        description="The lab's declared capability. No U is reported or judged below it. Where rows overlap the "
        "larger figure applies, and a point that no row covers is outside the accreditation.",
    )
    database: str | None = Field(
        None, description="A PostgreSQL URL, for several benches. Left out, it is calauto.db in the lab's folder."
    )
    certificates: CertificateSettings = Field(CertificateSettings(), description="The certificates' look and numbers.")
    scheduling: SchedulingSettings = Field(SchedulingSettings(), description="Intervals, jobs and notifications.")


def load_settings(folder: Path) -> LabSettings:
    if not (folder / SETTINGS_FILE).exists():
        return LabSettings()
    document = read_yaml(folder / SETTINGS_FILE)
    return LabSettings() if document.data is None else document.validate(LabSettings)
