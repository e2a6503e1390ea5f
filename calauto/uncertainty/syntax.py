"""Reads model equations into postfix steps. The text is never handed to Python."""

import math
import re
from typing import NamedTuple, NoReturn

from calauto.uncertainty.faults import MAX_DEPTH, BudgetError, suggestion

FUNCTIONS = dict.fromkeys(("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "abs"), 1)
FUNCTIONS["atan2"] = 2

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_FROM_SUPERSCRIPT = str.maketrans(_SUPERSCRIPTS + "⁻", "0123456789-")
_TYPOGRAPHY = str.maketrans("−–×·⋅÷", "--***/")
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[{_SUPERSCRIPTS}]+)|(?P<name>[^\W\d][^\W{_SUPERSCRIPTS}]*)|(?P<sign>\*\*|\S))"
)


class PostfixItem(NamedTuple):
    """A number, a name, or an operation on the terms before it. `start:end` is its part of the equation."""

    kind: str
    operand: str | float | None
    start: int
    end: int


class Equation(NamedTuple):
    result: str
    text: str
    terms: tuple[PostfixItem, ...]


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def excerpt(text: str, most: int = 80) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def parse_equation(text: str, index: int) -> Equation:
    return _Parser(text, index).equation()


class _Parser:
    """Recursive descent. Each rule appends its terms and returns where its text began."""

    def __init__(self, text: str, index: int) -> None:
        self.text = text = text.strip()
        self.index = index
        self.tokens = [
            _Token(kind, match[kind], *match.span(kind))
            for match in _TOKEN.finditer(text.translate(_TYPOGRAPHY))
            if (kind := match.lastgroup)
        ]
        self.tokens.append(_Token("end", "", len(text), len(text)))
        self.position = 0
        self.depth = 0
        self.terms: list[PostfixItem] = []

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self) -> _Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def add(self, kind: str, start: int, operand: str | float | None = None) -> None:
        self.terms.append(PostfixItem(kind, operand, start, self.tokens[self.position - 1].end))

    def refuse(self, cause: str) -> NoReturn:
        raise BudgetError(f"in the equation '{excerpt(self.text)}': {cause}", "model", self.index)

    def unexpected(self, wanted: str) -> NoReturn:
        token = self.next
        if token.kind == "end":
            self.refuse(f"it ends where {wanted} should follow")
        hint = ""
        previous = self.tokens[self.position - 1]
        if token.text == "," and previous.kind == "number":
            hint = "; write decimals with a point"
        elif token.kind in ("name", "number") or token.text == "(":
            hint = "; write * for a product, and make a quantity with a unit an input"
        self.refuse(f"found {excerpt(token.text, 20)!r} at column {token.start + 1}, where {wanted} should be{hint}")

    def equation(self) -> Equation:
        if self.next.kind != "name" or self.tokens[1].text != "=":
            self.refuse("write it as 'result = expression'")
        result = self.take().text
        if result == "pi":
            self.refuse("pi is the constant 3.14159..., so give the result another name")
        self.take()
        self.sum()
        if self.next.kind != "end":
            self.unexpected("an operator")
        return Equation(result, self.text, tuple(self.terms))

    def sum(self) -> int:
        start = self.product()
        while self.next.text in ("+", "-"):
            kind = "add" if self.take().text == "+" else "sub"
            self.product()
            self.add(kind, start)
        return start

    def product(self) -> int:
        start = self.signed()
        while self.next.text in ("*", "/"):
            kind = "mul" if self.take().text == "*" else "div"
            self.signed()
            self.add(kind, start)
        return start

    def signed(self) -> int:
        """A power binds tighter than the sign before it, and from the right: -x^2 is -(x^2)."""
        if self.depth > MAX_DEPTH:
            self.refuse(f"it is nested deeper than the limit of {MAX_DEPTH} levels")
        self.depth += 1
        start = self.next.start
        if self.next.text in ("+", "-"):
            negative = self.take().text == "-"
            self.signed()
            if negative:
                self.add("neg", start)
        else:
            self.atom()
            if self.next.kind == "raised":
                token = self.take()
                self.number(token, token.text.translate(_FROM_SUPERSCRIPT))
                self.add("pow", start)
            elif self.next.text in ("**", "^"):
                self.take()
                self.signed()
                self.add("pow", start)
        self.depth -= 1
        return start

    def number(self, token: _Token, text: str) -> None:
        if not math.isfinite(value := float(text)):
            self.refuse(f"the number {excerpt(text, 20)} is too large")
        self.add("number", token.start, value)

    def atom(self) -> None:
        if self.next.kind not in ("number", "name") and self.next.text != "(":
            self.unexpected("a name, a number or a bracket")
        token = self.take()
        if token.kind == "number":
            self.number(token, token.text)
        elif token.text == "(":
            self.sum()
            self.close()
        elif self.next.text == "(":
            self.call(token)
        elif token.text == "pi":
            self.add("number", token.start, math.pi)
        else:
            self.add("name", token.start, token.text)

    def call(self, function: _Token) -> None:
        name = function.text
        if name not in FUNCTIONS:
            hint = "; the natural logarithm is log" if name == "ln" else suggestion(name, FUNCTIONS)
            self.refuse(f"{excerpt(name, 30)} is not a function{hint or '; the functions are ' + ', '.join(FUNCTIONS)}")
        count = 0
        while not count or self.next.text == ",":
            self.take()
            self.sum()
            count += 1
        self.close()
        if count != FUNCTIONS[name]:
            self.refuse(f"{name} takes {'two arguments' if FUNCTIONS[name] == 2 else 'one argument'}, not {count}")
        self.add(name, function.start)

    def close(self) -> None:
        if self.next.text != ")":
            self.unexpected("an operator or a closing bracket")
        self.take()
