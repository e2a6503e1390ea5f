"""Characters that a terminal obeys instead of showing."""

import re

# C0 but for tab and the end of a line; DEL; C1; Unicode's line and paragraph separators; and its Bidi_Control set.
_CONTROL = re.compile(r"\r(?!\n)|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


def without_controls(text: str) -> str:
    r"""The text with each control character spelt out as JSON spells it, such as \u001b for ESC."""
    return text if text.isprintable() else _CONTROL.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
