"""What a column means, told from its cells: units, verdicts, phases or statuses.

These words decide only whether a column may be passed over. One that is recognised in part stops the read, so a word
that is missing here costs a question and not a wrong result.
"""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal, TypeVar

from calauto.errors import InputError
from calauto.files.cells import is_numeric, is_overload
from calauto.files.header import is_unit, name_key
from calauto.quantities import canonical_unit

T = TypeVar("T")
Meaning = Literal["units", "verdicts", "phases", "statuses"]
PhaseName = Literal["as-found", "as-left"]
StatusName = Literal["in-service", "needs-calibration", "out-of-service", "retired"]


def _keyed(words: Mapping[T, str]) -> dict[str, T]:
    return {name_key(word): value for value, listed in words.items() for word in listed.split(", ")}


_VERDICTS = _keyed(
    {
        True: "pass, passed, ok, okay, good, valid, normal, stable, in tolerance, in tol, within tolerance, in spec, "
        "conforms, compliant, accept, accepted, i.O., bestanden, conforme, придатний, відповідає, годен, ✓, ✔",
        False: "fail, failed, failure, conditional fail, no pass, not passed, not ok, nok, ng, no go, bad, invalid, "
        "out of tolerance, out of tol, oot, out of spec, nonconforming, non compliant, reject, rejected, error, fault, "
        "void, discard, discarded, exclude, excluded, outlier, unstable, questionable, suspect, n.i.O., "
        "nicht bestanden, non conforme, непридатний, не відповідає, не годен, брак, ✗, ✘",
    }
)
_YES_OR_NO = _keyed(
    {
        True: "yes, y, true, t, 1, x, ja, oui, si, sí, sì, sim, tak, ano, так, да",
        False: "no, n, false, f, 0, nein, non, não, nao, nee, nej, nie, ne, ні, нет",
    }
)
# What marks a failure even within a sentence, as "error" and "fault" do not.
_FAILURE = re.compile(
    r"(?i)(?<!\bno )(?<!not )(?<!/)\b(?:fail(?:s|ed|ure)?|oot|rejected|non[- ]?conform\w*|do not use|(?:out(?:side)?"
    r"(?: of)?|exceeds?|beyond|not (?:with)?in|not meet|außer(?:halb)?|hors|fuera de|fora de)[- ](?:the |its |der )?"
    r"(?:tol|spe[cz]|limit)\w*|nicht bestanden)\b(?!/)"
)
_ASKS_IF_PASSED = re.compile(
    r"(?i)(?<!low.)(?<!high.)\b(?:pass(?:ed|es)?|conform\w*|ok|bestanden|usable|serviceable|fit.for"
    r"|(?:in|within|inside|meets?|met)\W(?:tol|spe[cz]|limit)\w*)\b"
)
_CLAUSE_END = re.compile(r"(?i)[,;:.(\[0-9]|\s[-–—/]\s|\s(?:on|by|since|due|after|and)\s")
_DIRECTION = re.compile(r"(?i)up|down|rising|falling|(?:in|de)creasing|(?:a|de)scending|steigend|fallend|[↑↓]")
_AROUND_ADJUSTMENT = re.compile(
    r"(?:(pre|before|priorto|un)|post|after)(?:adj|repair|trim|align)(?:ust)?(?:ed|ment|ing)?"
)
_PHASES: dict[str, PhaseName] = _keyed(
    {
        "as-found": "as found, as received, before adjustment, before adj, pre adjustment, before repair, "
        "vor Justage, vor Justierung, vor Abgleich, до регулювання, до регулировки",
        "as-left": "as left, as returned, as shipped, after adjustment, after adj, post adjustment, after repair, "
        "nach Justage, nach Justierung, nach Abgleich, після регулювання, после регулировки",
    }
)
# These have other senses, so they count only where a column has both phases.
_LOOSE_PHASES: dict[str, PhaseName] = _keyed(
    {
        "as-found": "found, before, pre, pre cal, initial, incoming, received, af, vorher, avant, до",
        "as-left": "left, after, post, post cal, final, outgoing, adjusted, al, nachher, après, після, после",
    }
)
_STATUSES: dict[str, StatusName] = _keyed(
    {
        "in-service": "in service, active, in use, ok, calibrated, available, due, overdue, aktiv, in betrieb, "
        "current, past due, в експлуатації, deployed, ready to deploy, operational",
        "needs-calibration": "needs calibration, repaired, awaiting calibration, in calibration, out for calibration, "
        "out for cal, at calibration, needs cal, in cal, for calibration",
        "out-of-service": "out of service, oos, inactive, failed, broken, defective, quarantine, quarantined, repair, "
        "in repair, under repair, for repair, out for repair, needs repair, damaged, not in use, not in service, "
        "do not use, gesperrt, defekt, в ремонті",
        "retired": "retired, scrapped, scrap, disposed, sold, lost, stolen, withdrawn, obsolete, decommissioned, "
        "archived, ausgemustert, verschrottet, списано",
    }
)
_NOTHING = re.compile(r"[-–—]*|n/?a|n\.a\.|none", re.IGNORECASE)
_REMARKS = re.compile(r"note|comment|remark|descr|bemerk|приміт|примеч")
_PERSONS = re.compile(r"operator|tech|initials|\bby\b|\buser|engineer|inspector|prüfer|bearbeiter|оператор")
_LABELS = re.compile(rf"{_PERSONS.pattern}|sensor|type|chan|phase|grade|class")
_EVERYDAY = frozenset({"normal", "stable", "current", "due", "available", "calibrated"})
_DIGIT, _MANY_WORDS = re.compile("[0-9]"), 1000
_JUDGING = re.compile(r"status|state|result|verdict|pass|conform|ergebnis|стан|статус")
_COUPLING = re.compile(r"(?i)(?:^|[ _])\(?(?:ac ?\+ ?dc|dc|ac|rms|[24] ?w(?:ire)?)\)?(?=$|[ _])")
UNIT_WORD = "(?:units?|uom|unitofmeasure(?:ment)?|einheit|unité|unidad|одиниц[яі]|едизм)"
_UNCOMMON_UNITS = re.compile("(?:mm|cm|in)(?:Hg|H2O)|m?Torr|atm|N ?m")
_COUPLED = re.compile(r"(?i)(.{0,1}[VA])(?:dc|ac|rms)|(?:dc|ac)(.{0,1}[VA])")
# Units that are as often an initial, a flag or a word.
_LOOSE_UNITS = re.compile(r"(?i)[a-uw-z]|[A-Z]{2}(?<![VZ])|in|min|sec(ond)?|day|week|month|year|count|code|meter|[\"°]")


def verdict_of(cell: str, heading: str = "") -> bool | None:
    """True for a word such as PASS and False for FAIL. Yes and no count under a heading such as "Passed"."""
    key = name_key(cell)
    if is_overload(cell):
        return False
    if key in _YES_OR_NO and (asked := _verdict_asked(heading)) is not None:
        return _YES_OR_NO[key] == asked
    if key in ("p", "f") and name_key(heading) in ("pf", "passfail", "result", "status", "verdict"):
        return key == "p"
    # As in "FAIL (high)" and "Out of tolerance, not adjusted".
    return _VERDICTS.get(key, False if _FAILURE.match(cell) else None)


def _verdict_asked(heading: str) -> bool | None:
    """What a yes means under this heading: True under "Within spec", and False under "Failed"."""
    if (verdict := _VERDICTS.get(name_key(heading))) is not None:
        return verdict
    spaced = heading.replace("_", " ")
    return (
        False if _FAILURE.search(spaced) or is_overload(heading) else True if _ASKS_IF_PASSED.search(spaced) else None
    )


def mentions_failure(text: str) -> bool:
    """Whether a text speaks of a failure anywhere, as "Reads high and is out of tolerance" does."""
    return bool(_FAILURE.search(text))


def is_yes_or_no(words: Counter[str]) -> bool:
    """Whether a column holds only yes and no, in words. Digits and single letters may as well be codes."""
    is_spelt = any(len(word) > 1 for word in words) or set(map(name_key, words)) == {"y", "n"}
    return is_spelt and all(yes_or_no(word) is not None for word in words)


def phase_named(cell: str) -> PhaseName | None:
    """The phase that a word such as "As Found" or "after adjustment" plainly names."""
    if found := _AROUND_ADJUSTMENT.fullmatch(name_key(cell)):
        return "as-found" if found[1] else "as-left"
    return _PHASES.get(name_key(cell))


def phase_in(text: str) -> PhaseName | None:
    """The one phase that a heading or a name speaks of, as "Error as left" and "gp_beforeAdjustment" do."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]))
    phases = {phase_named("".join(words[at : at + size])) for at in range(len(words)) for size in (1, 2)} - {None}
    return phases.pop() if len(phases) == 1 else None


def is_direction(cell: str) -> bool:
    return bool(_DIRECTION.fullmatch(cell))


def is_remark_heading(heading: str) -> bool:
    return bool(_REMARKS.search(heading.lower()))


def is_person_heading(heading: str) -> bool:
    return bool(_PERSONS.search(heading.lower()))


def status_named(cell: str, heading: str = "") -> StatusName | None:
    """The status that a word names. Yes and no count under a heading such as "Active" or "Scrapped"."""
    if (asked := _flagged_status(heading)) and (answer := yes_or_no(cell)) is not None:
        return asked if answer else "out-of-service" if asked == "in-service" else "in-service"
    if status := _STATUSES.get(name_key(cell)):
        return status
    # As in "Scrapped 2026-11-02" and "Damaged - do not use". "Active (to be scrapped)" needs a person.
    status = _STATUSES.get(name_key(_CLAUSE_END.split(cell, maxsplit=1)[0]))
    return None if status == "in-service" else status


def speaks_against(cell: str, heading: str) -> bool:
    """Whether a cell gives a failure, or a status other than in service, even after other words."""
    clauses = [cell, *_CLAUSE_END.split(cell)]
    is_unfit = any(status_named(each, heading if each is cell else "") not in (None, "in-service") for each in clauses)
    return is_unfit or verdict_of(cell, heading) is False or mentions_failure(cell)


def is_status_heading(heading: str) -> bool:
    return bool(re.search(r"status|state\b|zustand|стан\b|статус", heading.lower()))


def _flagged_status(heading: str) -> StatusName | None:
    key = name_key(heading).removeprefix("is")
    status = _STATUSES.get(key)
    return status if status != "in-service" or key in ("active", "inservice", "aktiv") else None


def yes_or_no(cell: str) -> bool | None:
    return _YES_OR_NO.get(name_key(cell))


@lru_cache(maxsize=1024)
def unit_named(cell: str) -> str | None:
    """The unit in a cell of a column of units, as instruments write it: "Volt DC" -> "Volt", "mVAC" -> "mV"."""
    if len(cell) > 40:
        return None
    bare = _COUPLING.sub("", re.sub(r"(?i)(?<=ohm)(?=[24]w)", " ", cell.strip("()[] "))).strip()
    if coupled := _COUPLED.fullmatch(bare):
        bare = coupled[1] or coupled[2]
    bare = re.sub(r"(?i)^deg(?:rees?)? ([CF])$", r"deg\1", bare)
    return bare if bare and (is_unit(bare) or _UNCOMMON_UNITS.fullmatch(bare)) else None


def coupling_of(cell: str) -> str:
    """What a unit says beside its size: "dc" for "Volt DC" and "VOLT:DC", "4w" for "Ohm 4W", and "" for "mV"."""
    return "".join(re.findall(r"(?:(?<![a-z])[munk]?[va]?)(ac|dc|[24]w)(?![b-hj-uw-z])", cell.casefold()))


def is_unit_heading(heading: str) -> bool:
    """Whether a heading says "unit" and not of what."""
    return bool(re.fullmatch(UNIT_WORD, name_key(heading)))


def holds_units(heading: str, words: Counter[str]) -> bool:
    """Whether every cell is a unit. Under the heading "Unit", it may be any that calauto can convert."""
    if not is_unit_heading(heading):
        return bool(words) and all(map(unit_named, words))
    try:
        return bool(words) and all(unit_named(word) or canonical_unit(word) for word in words)
    except InputError:
        return False


def is_plainly_unit(text: str) -> bool:
    """Whether a text could hardly be anything but a unit, as "mV" and "Amp DC", and unlike "A" or "min"."""
    unit = unit_named(text)
    if unit is None or unit != text:
        return unit is not None
    return bool(re.fullmatch("[munpkµ][A-Za-z]|Pa", text)) or not _LOOSE_UNITS.fullmatch(text)


def words_in(cells: list[str]) -> Counter[str]:
    """The cells that say something, each with its count."""
    return Counter({cell: count for cell, count in Counter(cells).items() if not _NOTHING.fullmatch(cell)})


def meaning_of(heading: str, words: Counter[str]) -> Meaning | None:
    """What a column's cells look like. It takes only one cell to say that a row failed, or was taken as left."""
    if len(words) > _MANY_WORDS:  # a long log's times or serial numbers, among which only a word can matter
        with_digits = list(filter(_DIGIT.search, words))
        words = Counter({word: words[word] for word in words.keys() - with_digits} | {"0": len(with_digits)})
    # Among numbers, an overload is another channel's reading. Without them, it is a flag.
    texts = [word for word in words if not is_numeric(word) or is_overload(word)]
    if len(texts) < len(words):
        texts = [text for text in texts if not is_overload(text)]
    if words and all(yes_or_no(word) is not None for word in words):
        if _verdict_asked(heading) is not None:
            return "verdicts"
        if _flagged_status(heading):
            return "statuses"
    if not texts or (2 * sum(map(words.__getitem__, texts)) < words.total() and not _JUDGING.search(heading.lower())):
        return None
    if _LABELS.search(heading.lower()) and all(len(text) <= 2 and text.isupper() and "V" not in text for text in texts):
        return None  # initials, a thermocouple's type or a channel's letter
    if any(map(phase_named, texts)) or len({_LOOSE_PHASES.get(name_key(text)) for text in texts} - {None}) > 1:
        return "phases"
    verdicts = {text: found for text in texts if (found := verdict_of(text, heading)) is not None}
    statuses = {text: status == "in-service" for text in texts if (status := status_named(text))}
    if not is_remark_heading(heading):  # as in "Cracked case, do not use"
        statuses |= {text: False for text in texts if text not in verdicts and _is_grave(text)}
    meaning: Meaning = (
        "statuses" if statuses.keys() - verdicts.keys() or (statuses and is_status_heading(heading)) else "verdicts"
    )
    known = statuses | verdicts
    is_remark = is_remark_heading(heading)
    telling = [text for text in known if name_key(text) not in _EVERYDAY]
    is_most = 2 * sum(map(words.__getitem__, telling)) >= words.total() and not is_remark
    if known and (is_most or not all(known.values()) or _JUDGING.search(heading.lower())):
        return meaning
    if len(texts) > 1 and name_key(heading) in ("status", "result", "verdict", "passfail"):
        return "verdicts"  # in words that are not known here
    # A unit in unknown words is still one. A unit under test has a number.
    if is_unit_heading(heading) and (holds_units(heading, words) or not re.search("[0-9]", "".join(texts))):
        return "units"
    if words.keys() <= {"T", "F"}:
        return None  # a Keithley's flags, not teslas and farads
    units = [text for text in texts if unit_named(text) or (not is_remark and _starts_with_unit(text))]
    if not (is_unit_heading(heading) or len(units) == len(words) or any(map(_starts_with_unit, units))):
        return None  # as "in" beside "out"
    return "units" if 2 * sum(map(words.__getitem__, units)) >= words.total() else None


def _is_grave(text: str) -> bool:
    return mentions_failure(text) or any(status_named(each) == "retired" for each in _CLAUSE_END.split(text))


def _starts_with_unit(text: str) -> bool:
    return any(map(is_plainly_unit, text.split()[:2])) and not text.lower().endswith(" meter")


def is_good_word(cell: str, heading: str) -> bool:
    """Whether a verdict or a status says that all is well."""
    return bool(verdict_of(cell, heading)) or status_named(cell, heading) == "in-service"
