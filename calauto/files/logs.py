"""The logs that instruments write themselves, where the headings alone would mislead."""

from dataclasses import dataclass

from calauto.files import limits
from calauto.files.cells import NumberedCells
from calauto.files.dates import DateOrder


@dataclass(frozen=True)
class LogFormat:
    """One format, told by the `headings` that its header has."""

    headings: frozenset[str]
    title: str = ""
    """What a row above the header starts with, where the headings are too usual to tell."""
    readings: str = ""
    remarks: tuple[str, ...] = ()
    """Columns that look like verdicts and are not."""
    date_order: DateOrder | None = None
    has_appendix: bool = False

    def table(self, rows: list[NumberedCells], header: int) -> list[NumberedCells]:
        """Without what follows the readings after an empty line."""
        ends = (
            i for i in range(header + 2, len(rows)) if rows[i][0] > rows[i - 1][0] + 1 and not rows[i][1][0].isdigit()
        )
        return rows[: next(ends, None)] if self.has_appendix else rows


_LOGS = (
    # A Fluke 287 or 289 recording, from FlukeView Forms. `Reading` counts the rows, `Description` says what ended each
    # interval, and the data of a graph may follow.
    LogFormat(
        frozenset({"Reading", "Sample", "Start Time", "Duration"}),
        readings="Sample",
        remarks=("Description",),
        has_appendix=True,
    ),
    # A Keithley buffer. A source-meter's also has `Value`, which is its source.
    LogFormat(frozenset({"Reading"}), title="Append Mode", readings="Reading", date_order="mdy"),
    # A 34972A's log on a USB drive, and BenchLink's export, whose list of channels comes first.
    LogFormat(frozenset({"Sweep #", "Time"}), date_order="mdy"),
    LogFormat(frozenset({"Scan", "Time"})),
)


def find_log(rows: list[NumberedCells]) -> tuple[LogFormat, int] | None:
    """The format, and the index of its header."""
    titles = {""}
    for index, (_, cells) in enumerate(rows[: limits.TITLE_ROWS + 1]):
        for log in _LOGS:
            if log.title in titles and log.headings.issubset(cells):
                return log, index
        titles.add(cells[0])
    return None
