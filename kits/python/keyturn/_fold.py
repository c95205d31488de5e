"""Spells a role or department one way. It must agree with Fold in kits/match."""

import re
import unicodedata

# Python counts four separator controls as space, and Go does not.
_SPACES = re.compile(r"[^\S\x1c-\x1f]+")
# Variation selectors, other default-ignorable code points, and blank Braille: unicodedata lacks these properties.
_IGNORABLE = re.compile(
    r"[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180d\u180f\u2065\u2800\u3164\ufe00-\ufe0f\uffa0\ufff0-\ufff8"
    r"\U000e0000-\U000e0fff]"
)
_ALIKE = {"\u0131": "i", "\u2019": "'", "\u2018": "'", "\u02bc": "'", "\u2010": "-"}


def fold(text: str) -> str:
    """Drop what cannot be seen, and join what case, width, a Turkish keyboard or a phone's punctuation keeps apart."""
    if text.isascii():
        return _SPACES.sub(" ", text.lower()).strip(" ")
    kept: list[str] = []
    for char in unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold()):
        invisible = unicodedata.category(char) in ("Cf", "Zl", "Zp") or _IGNORABLE.match(char)
        if not invisible and not (char == "\u0307" and kept[-1:] == ["i"]):
            kept.append(_ALIKE.get(char, char))
    return unicodedata.normalize("NFC", _SPACES.sub(" ", "".join(kept)).strip(" "))
