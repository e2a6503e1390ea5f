"""Reads a bench file and the datasheets and certificates that it names."""

from pathlib import Path

from calauto.files import Document, read_yaml
from calauto.instruments.bench import Bench, BenchFile, BenchInstrument, InstrumentEntry
from calauto.instruments.models.datasheet import Datasheet
from calauto.instruments.models.datasheet_file import datasheet_from, load_datasheet
from calauto.instruments.standards.certificate_file import EarlierRuns, load_certificate
from calauto.instruments.standards.formats.origin import Standard
from calauto.plugins import find_file, plugin_names, shipped_files, unknown_plugin


def load_bench(name: str | Path, *folders: Path, earlier_runs: EarlierRuns | None = None) -> Bench:
    """A bench by its path, from the current folder or one of `folders`, or a shipped one by its name."""
    path = find_file("benches", name, Path(), *folders)
    document = read_yaml(path)
    file = document.validate(BenchFile)
    members = {
        role: _member(document.part("instruments", role), path, role, entry, earlier_runs, folders)
        for role, entry in file.instruments.items()
    }
    return Bench(file.name or path.stem, file, members, path, document)


def _member(
    written: Document,
    path: Path,
    role: str,
    entry: InstrumentEntry,
    runs: EarlierRuns | None,
    folders: tuple[Path, ...],
) -> BenchInstrument:
    if entry.driver.lower() not in plugin_names("drivers"):
        raise written.error(("driver",), unknown_plugin("drivers", entry.driver).cause)
    entry = entry.model_copy(update={"driver": entry.driver.lower()})
    with written.at("datasheet"):
        datasheet = datasheet_of(entry, path, written.part("datasheet"))
    certificate = None
    if entry.certificate is not None:
        with written.at("certificate"):
            source = entry.certificate if isinstance(entry.certificate, str) else written.part("certificate")
            standard = Standard(serial=entry.serial, accept=entry.accept, folders=folders).with_datasheet(datasheet)
            certificate = load_certificate(source, path, runs, standard)
            certificate = certificate.in_units_of(datasheet) if datasheet else certificate
    return BenchInstrument(role, entry, datasheet, certificate, path.parent, path)


def datasheet_of(entry: InstrumentEntry, bench_path: Path, written: Document | None = None) -> Datasheet | None:
    """`written` is the entry's `datasheet` where it stands in the bench file, so that errors have their lines."""
    own = entry.driver.lower() if entry.driver.lower() in shipped_files("datasheets") else None
    if isinstance(entry.datasheet, dict):
        return datasheet_from(written or Document.from_data(entry.datasheet, bench_path), own)
    name = entry.datasheet or own
    return None if name is None else load_datasheet(name, bench_path.parent)
