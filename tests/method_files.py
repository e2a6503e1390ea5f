"""Runs of a method from files alone, and the benches' parts, for tests of what a verdict rests on."""

from benches import Rig


def paper(function, *points):
    rows = [
        {"function": function, "nominal": nominal, "correction": correction, "expanded": expanded, "k": 2}
        for nominal, correction, expanded in points
    ]
    return {"number": "EXAMPLE-1", "issued": "2020-01-01", "due": "2099-01-01", "points": rows}


def sheet(function, *rows, **keys):
    return {"model": "made up", "functions": {function: list(rows)}, **keys}


def by_hand(**keys):
    return {"driver": "manual", "serial": "1", **keys}


def run_file(folder, procedure, instruments, lines, **options):
    path = folder / "readings.csv"
    path.write_text("\n".join(lines), encoding="utf-8")
    rig = Rig(folder, procedure, {"instruments": instruments})
    rig.simulation = None
    return rig.run(readings=path, **options)


def terms(point, input=None):
    """The budget's contributions, by name."""
    return {row.name: abs(row.contribution) for row in point.budget if input in (None, row.input)}
