"""Results built by hand, one for each kind of document."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

from calauto.conformity import Rule, Tolerance
from calauto.reports.certificate.model import Certificate, Release
from calauto.results import AdjustmentResult, BudgetRow, Check, Equipment, Figure, LeftOut, PointResult, RunResult
from calauto.settings import LabSettings

START = datetime(2026, 3, 2, 9, 30, tzinfo=UTC)
RULE = Rule("guard-band")
LAB = {
    "name": "Example lab",
    "address": "1 Example Street, Exampletown",
    "email": "lab@example.com",
    "scheduling": {"time_zone": "UTC"},
}
ACCREDITED = {"accreditation": {"body": "Example accreditation body", "number": "K-0042"}}


def point(nominal=10.0, error=1.234e-4, U=4.68e-5, limits=(-4e-4, 4e-4), rule=RULE, **changes):
    fields = {"key": f"{nominal}", "phase": "as-found", "function": "dcv", "range": 10.0, "unit": "V"}
    fields |= {"nominal": nominal, "reference": nominal, "value": nominal + error, "error": error}
    fields |= {"readings": [nominal + error] * 3, "readings_unit": changes.get("unit", "V")}
    fields |= {"u": U / 2, "dof": None, "k": 2.0, "U": U, "computed_U": U, "coverage_probability": 0.9545}
    unit = changes.get("unit", "V")
    fields["model"] = ["e = Vx - Vs"]
    fields["budget"] = [
        BudgetRow("Vx", "readings", 0.3 * U, unit, "normal", 4, 1.0, 0.3 * U, 0.36),
        BudgetRow("Vs", "calibrator's specification", 0.4 * U, unit, "rectangular", None, -1.0, 0.4 * U, 0.64),
    ]
    if limits is not None:
        judged = rule.judge(error, U, Tolerance(*limits), u=U / 2)
        fields |= {"tolerance_lower": limits[0], "tolerance_upper": limits[1], "tur": judged.tur}
        fields |= {"acceptance_lower": judged.acceptance_lower, "acceptance_upper": judged.acceptance_upper}
        fields["limits_from"] = "datasheet"
        fields |= {"conformity": judged.conformity, "decision": "pass" if judged.conformity == "pass" else "fail"}
    return PointResult(**fields | changes)


def run(*points, **changes):
    fields = {"id": "2026-0007", "status": "finished", "simulated": False, "decision": "pass", "method": "dmm"}
    fields |= {"procedure": "Digital multimeter", "revision": "3", "bench": "Bench 1", "operator": "Demo operator"}
    fields |= {"software": "calauto 0.1.0", "started": START, "finished": START + timedelta(days=1)}
    fields |= {"customer": "Example customer", "customer_address": "2 Sample Road\nSampleville", "asset": "DMM-1"}
    fields |= {"received": date(2026, 2, 27), "condition": "Seals intact", "location": "Room 12"}
    fields |= {"temperature": (22.6, 23.4), "humidity": (41.0, 46.0), "rule": RULE.describe()}
    fields["item"] = Equipment(
        role="meter", manufacturer="Keysight", model="34401A", serial="MY4700", specification="User's guide, 1 year"
    )
    dates = {"certificate_issued": date(2025, 11, 3), "certificate_due": date(2026, 11, 3)}
    standard = {"manufacturer": "Fluke", "model": "5522A", "serial": "7712", "certificate": "REF-25-118"}
    fields["standards"] = [Equipment(role="calibrator", certificate_laboratory="Reference lab", **standard, **dates)]
    fields["points"] = list(points) or [point(settings={"meter": {"nplc": 100, "autozero": True}})]
    return RunResult(**fields | changes)


def document(result=None, *, issued=True, lab=None, release=None, **changes):
    signed = {"number": "C-2026-0031", "issued": START + timedelta(days=3), "authorised_by": "Demo signatory"}
    return Certificate(
        result=result or run(),
        lab=LabSettings.model_validate(LAB | (lab or {})),
        release=Release(**signed | (release or {})) if issued else None,
        **changes,
    )


def many(count, **changes):
    functions = [("dcv", "V", None), ("acv", "V", 1000.0), ("dci", "A", None), ("ohm4", "ohm", None)]
    points = []
    for index in range(count):
        function, unit, frequency = functions[index * len(functions) // count]
        size = 10.0 ** (index % 4 - 1)
        details = {"function": function, "unit": unit, "frequency": frequency, "range": size, "key": str(index)}
        error = size * 3e-6 * ((index * 7) % 11 - 5)
        points.append(point(size * (index + 1) / count, error, size * 4.7e-6, (-size * 4e-5, size * 4e-5), **details))
    return run(*points, **changes)


def adjusted():
    found = [point(1.0, 1e-4), point(9.0, 5.2e-4, decision="adjust"), point(-9.0, -3.1e-4, decision="adjust")]
    left = [point(each.nominal, each.error / 20, phase="as-left") for each in found]
    return run(*found, *left, adjustment=AdjustmentResult(complete=True, steps=["Zero", "10 V gain"]))


def failed():
    points = [point(1.0), point(5.0, 3.8e-4), point(9.0, 0.02, superseded=[[9.02]], warnings=["the readings drift"])]
    return run(*points, decision="fail", checks=[Check("as-found", "The fuses are sound", False)])


def no_verdict():
    sized = {"kind": "size", "function": "length", "unit": "mm", "range": None, "limits": None}
    sized |= {"k": 1.96, "u": 0.003494, "coverage_probability": 0.95}
    item = Equipment(role="part", model="Spacer")
    points = [point(40.0, 0.0005, 0.006848, **sized), point(25.0, -0.0012, 0.004512, **sized)]
    return run(*points, decision=None, rule="", item=item, method="comparator", procedure="Length of a part")


def channels():
    points = [
        point(
            nominal,
            0.002 * nominal + (0.004 if label == "falling" else 0.0),
            0.0058,
            (-0.03, 0.05),
            function="torque",
            unit="N*m",
            range=None,
            channel=channel,
            label=label,
            readings=[nominal * 6000, nominal * 6000 + 1],
            readings_unit="code",
        )
        for channel in ("1", "2")
        for nominal, label in ((0.0, "rising"), (5.0, "rising"), (10.0, "rising"), (5.0, "falling"))
    ]
    figures = [
        Figure("as-found", "gain error", 0.20031, "%", 0.0412, "1"),
        Figure("as-found", "hysteresis", 0.004, "N*m", None, "1"),
        Figure("as-found", "linearity", 0.4, "LSB", None, "2"),
    ]
    return run(*points, figures=figures, method="adc-channel", procedure="Torque channels")


def limited():
    left_out = [LeftOut("DC current, 3 A", "the calibrator cannot source it")]
    points = [point(cmc=4e-5), point(0.09, 1e-6, 2e-6, (-8e-6, 8e-6), range=0.1), point(5.0, limits=None)]
    deviations = ["the warm-up was cut to 20 min"]
    return run(*points, limited=True, left_out=left_out, deviations=deviations, warnings=["the mains was not checked"])


def interrupted():
    adjustment = AdjustmentResult(complete=False, steps=["Zero"], unconfirmed=["10 V gain"])
    stopped = {"status": "stopped", "decision": None, "finished": None, "message": "meter: no reply"}
    return replace(adjusted(), points=adjusted().phase("as-found"), adjustment=adjustment, **stopped)


def one_sided():
    return run(
        point(1.0, limits=(None, 4e-4)),
        point(2.0, limits=(-4e-4, None)),
        point(3.0, limits=(-1e-5, 1e-5)),
        decision="fail",
    )


def empty():
    return replace(run(), points=[], status="stopped", decision=None, temperature=None, humidity=None, standards=[])


def judged_point(nominal, error, U=4.68e-5, **changes):
    """With the two fields that the engine gives a judged point, and `point` leaves out."""
    return point(nominal, error, U, **{"tolerance": 4e-4, "conformance_probability": 0.5} | changes)


def undecided():
    poor = judged_point(5.0, 2e-4, 6e-4, undecided=True, decision="adjust")
    return run(point(1.0), poor, judged_point(9.0, 4.5e-4, 3e-4, decision="adjust"), decision="adjust")


def bad_zero():
    zero = point(0.0, 0.0123, 2e-6, (-6e-5, 6e-5), Rule("simple"), key="zero")
    return run(zeros=[zero], decision="fail", limited=True, not_tested=["capacitance", "dcv on the 1 V range"])


def void():
    clipped = point(9.0, 0.0777, 4e-4, None, void="the codes clipped", decision="fail")
    return run(point(1.0, limits=None), clipped, decision="fail", rule="")


KINDS = {
    each.__name__: each
    for each in (
        run,
        adjusted,
        failed,
        no_verdict,
        channels,
        limited,
        interrupted,
        one_sided,
        empty,
        undecided,
        bad_zero,
        void,
    )
}
