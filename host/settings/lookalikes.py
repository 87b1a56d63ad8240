"""Characters that web pages and word processors put in the place of plain ones.

Between YAML's words their meaning is certain, so they are read as what they look like. Within a
word they may belong to a file's name, so they stay, and an error about that word names them.
"""

import re
import unicodedata

_SPACES = "\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000"
# The soft hyphen, marks of zero width, marks of direction, and a byte-order mark.
_INVISIBLE = "\u00ad\u200b-\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff"
_GAP = re.compile(f"[ {_SPACES}{_INVISIBLE}]+")
_QUOTED = r"""(?<![^\s:,\[{])(?:"(?:[^"\\]|\\.)*+"|'[^']*+')"""
_QUOTED_OR_GAP = re.compile(f"{_QUOTED}|(?P<gap>{_GAP.pattern})")
_INDENT = re.compile(f"(?:{_GAP.pattern}|-(?={_GAP.pattern}))*+")  # with the dashes of list items


def with_plain_gaps(line: str) -> str:
    """A line of YAML with plain spaces, and nothing invisible, around its keys and values."""
    if line.isascii():
        return line
    indent = _INDENT.match(line)
    assert indent

    def plain(match: re.Match[str]) -> str:
        start, end = match.span()
        after_mark = end <= indent.end() or line[start - 1] in ":[{"
        before_mark = line[end : end + 1] in ("", ":", "#", "]", "}")
        if not (match["gap"] and (after_mark or before_mark)):
            return match[0]
        return re.sub(f"[{_SPACES}]", " ", re.sub(f"[{_INVISIBLE}]", "", match[0]))

    return _QUOTED_OR_GAP.sub(plain, line)


def _is_suspect(text: str, place: int) -> bool:
    character = text[place]
    if character.isascii():
        return not character.isprintable() and character not in "\t\n"
    if unicodedata.category(character)[0] not in "LM":
        return True
    if unicodedata.normalize("NFKC", character).isascii():  # a full-width letter, or a ligature
        return True
    # Any other letter is suspect only if it is from another alphabet than its neighbour.
    beside_plain = re.search("[A-Za-z]", text[max(place - 1, 0) : place + 2])
    latin = unicodedata.name(character, "").startswith(("LATIN", "COMBINING"))
    return bool(beside_plain) and not latin


def note_on(text: str, subject: str) -> str:
    """A line to add to an error about `text`, if a character there may not be what it seems."""
    found = next((c for place, c in enumerate(text) if _is_suspect(text, place)), None)
    if found is None:
        return ""
    if found == "\ufffd":
        return f"\n{subject} has a byte that is not UTF-8. Save the file as UTF-8."
    name = unicodedata.name(found, "a control character").lower()
    return f"\n{subject} has the character U+{ord(found):04X} ({name}). Was it pasted in?"
