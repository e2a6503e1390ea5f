"""Makes a new lab's folder, without overwriting anything."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from calauto.errors import InputError
from calauto.plugins import shipped_files

_STARTERS = Path(__file__).with_name("starters")


def start_lab(folder: Path) -> list[Path]:
    from calauto.lab.starting.schemas import write_schemas

    written = _copy({path.name: path for path in sorted((_STARTERS / "new").glob("*.yaml"))}, folder)
    write_schemas(folder / "schemas")
    return written


def start_demo_lab(folder: Path) -> None:
    if (folder / "calauto.db").exists():
        raise InputError("this is already a lab, and the demo's simulated records do not belong in it", file=folder)
    certificate = shipped_files("benches")["example-dmm"].parent / "certificates" / "example-5522a.yaml"
    files = {path.name: path for path in (_STARTERS / "demo").glob("*.yaml")}
    _copy(files | {"calibrator-certificate.yaml": certificate}, folder)


def _copy(files: Mapping[str, Path], folder: Path) -> list[Path]:
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(f"it already has {', '.join(taken)}, so nothing was written. Name another folder", file=folder)
    folder.mkdir(parents=True, exist_ok=True)
    return [Path(shutil.copyfile(source, folder / name)) for name, source in files.items()]
