"""Take LaTeX, Markdown, HTML and typesetting off a line, and leave its arithmetic as it was."""

import html
import re

from gpu_cubes.text.numerals import plain_minus

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_LOWERED = str.maketrans(_SUPERSCRIPTS, "0123456789-")
_RAISED = re.compile(f"[{_SUPERSCRIPTS}]+")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_MATRIX_SIDES = str.maketrans("⎡⎢⎣⎤⎥⎦", "[[[]]]")
_PLAIN_CHARACTERS = _FULL_WIDTH | _INVISIBLE | _MATRIX_SIDES

# Each pattern follows a sign that it needs, as looking for that is far quicker.
_REWRITES = [
    (sign, re.compile(pattern, re.IGNORECASE), replacement)
    for sign, pattern, replacement in (
        ("<", r"<sup>([^<]*)</sup>", r"^(\1)"),
        ("<", r"<br\s*/?>", " ; "),
        ("\\", r"\\\\|\\q?quad\b", " ; "),
        ("<", r"</?(?:b|i|em|strong|p|li|ul|ol|span|div|code|pre|tt|math)(?:\s[^<>]*)?>", ""),
        ("\\", r"\\(?:begin|end)\{[a-z*]+\}|\\(?:left|right|displaystyle|item|nonumber|[][()!])", ""),
        ("$", r"\$", ""),
        ("`", "`", ""),
        ("\\", r"\\[,;: ]", " "),
        ("&", "&", " "),
        ("~", "~(?!=)", " "),
        ("{", r"\{,\}", ","),
        ("\\", r"\\(?:math(?:bf|rm|it)|text(?:bf|it)?|boxed)\{([^{}]*)\}", r"\1"),
        ("\\", r"\\boxed\b", ""),
        # Two stars are a power only between a base and its exponent. One between numbers is a product.
        ("*", r"(?<=[\d)])(?:(\s*)\*\*\1(?=[\d({])|\s*\*\*\s*(?=[({]?3(?!,?\d|[*^])))", "^"),
        ("*", r"(?<=\b[xyzabc])\*\*(?=3)", "^"),
        ("*", r"(?<=[\d)])(\s*)\*\1(?=[-\d(])", "×"),
        ("*", r"\*", ""),
        ("_", r"(?<!\d)_|_(?!\d)", ""),
        ("^", r"\^\s*(?:\{\s*3\s*\}|\(\s*3\s*\)|3)", "^3"),
        ("==", r"^\s*={2,}+(?!>)|(?<!=)={2,}+\s*$", ""),  # around a heading
        ("==", "==", "="),
    )
]
_OPENING = re.compile(r"[\s>]*(?:\d{1,4}[.)]\s)?")  # a quotation, or an item's number


def without_markup(line: str) -> str:
    text = html.unescape(line)
    if not text.isascii() or "\x1a" in text:
        text = plain_minus(text).translate(_PLAIN_CHARACTERS)
        text = _RAISED.sub(lambda raised: f"^({raised[0].translate(_LOWERED)})", text)
    for sign, pattern, replacement in _REWRITES:
        if sign in text:
            text = pattern.sub(replacement, text)
    opening = _OPENING.match(text)
    return text[opening.end() if opening else 0 :].strip()
