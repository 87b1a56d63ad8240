"""From the text of a setting to a checked value, with a message that a person can act on."""

import difflib
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from grape6.spec import Conflict
from host.settings.document import Document, Keys

M = TypeVar("M", bound=BaseModel)

_DECIMAL = r"[+-]?(?:\d[\d_]*\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_POWER = rf"({_DECIMAL})(?:(?:\^|\*\*)\(?({_DECIMAL})\)?)?"
_NUMBER = re.compile(rf"{_POWER}(?:/{_POWER})?")


def number(text: str) -> int | float | None:
    """Reads 1024, 1e-4, 1d-4, 1/64 and 2^-6. None if it is none of these."""
    text = re.sub(r" *([/^*]+) *", r"\1", text.strip().lower()).replace("d", "e")
    if not (match := _NUMBER.fullmatch(text.replace("\u2212", "-"))):
        return None
    try:
        if text.isdigit():
            return int(text)
        top, bottom = (_power(*match.groups()[k : k + 2]) for k in (0, 2))
        return top / bottom
    except (ValueError, OverflowError, ZeroDivisionError):
        return None


def _power(base: str | None, exponent: str | None) -> float:
    """As in mathematics, -2^2 is -4."""
    value = float(base or 1)
    size: float = abs(value) ** float(exponent or 1)
    return -size if value < 0 else size


def suggestion(word: str, known: Iterable[str], plural: str) -> str:
    choices = list(known)
    if close := difflib.get_close_matches(word, choices, 1, 0.6):
        return f"did you mean {close[0]}?"
    return f"the {plural} are {', '.join(choices)}"


def _leaves(annotation: Any) -> list[Any]:
    """The plain types and literal values in an annotation."""
    if get_origin(annotation) is Annotated:
        return _leaves(get_args(annotation)[0])
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [leaf for inner in get_args(annotation) for leaf in _leaves(inner)] or [annotation]


def _converted(value: Any, annotation: Any, document: Document, keys: Keys) -> Any:
    kinds = _leaves(annotation)
    if get_origin(annotation) is tuple:
        items = value if isinstance(value, list | tuple) else [value]
        inner = get_args(annotation)[0]
        return tuple(_converted(x, inner, document, (*keys, str(k))) for k, x in enumerate(items))
    if isinstance(value, str) and (word := value.strip().lower()) in kinds:
        return word
    if int not in kinds and float not in kinds:
        return value
    parsed = number(value) if isinstance(value, str) else value
    if isinstance(parsed, bool) or not isinstance(parsed, numbers.Real):
        words = "".join(f" or {kind}" for kind in kinds if isinstance(kind, str))
        comma = "; write no commas in a number" if "," in str(value) else ""
        examples = "1024 or 1e3" if int in kinds else "0.02, 1e-4, 1/64 or 2^-6"
        message = f"expected a number such as {examples}{words}, not {value!r:.60}{comma}"
        raise document.error(keys, message)
    return int(parsed) if isinstance(parsed, numbers.Integral) else float(parsed)


def section(document: Document, keys: Keys, value: Any, known: Iterable[str]) -> dict[str, Any]:
    """A mapping of known keys."""
    choices = list(known)
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise document.error(keys, f"expected keys such as `{choices[0]}: ...`, not {value!r:.60}")
    for key in value:
        if key not in choices:
            colon = "put a space after the colon" if ":" in key else ""
            advice = colon or suggestion(key, choices, "keys")
            raise document.error((*keys, key), f"unknown key; {advice}")
    return dict(value)


def chosen_name(document: Document, keys: Keys, given: Mapping[str, Any], default: str) -> str:
    """The last of `keys` picks one of several things by name."""
    if (word := given.get(keys[-1], default)) is None or not str(word).strip():
        raise document.error(keys, "has no value")
    return str(word).strip().lower()


def checked(
    model: type[M],
    document: Document,
    keys: Keys,
    value: Any,
    build: Callable[[dict[str, Any]], M] | None = None,
) -> M:
    """One flat section of a document as a model."""
    fields, given = model.model_fields, {}
    for key, item in section(document, keys, value, fields).items():
        if item is None and fields[key].default is not None:
            raise document.error((*keys, key), "has no value")
        if item is not None:
            given[key] = _converted(item, fields[key].annotation, document, (*keys, key))
    try:
        return build(given) if build else model(**given)
    except ValidationError as errors:
        error = errors.errors()[0]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, Conflict):
        blamed = next((key for key in cause.keys if key in given), cause.keys[0])
        raise document.error((*keys, blamed), str(cause))
    place = (*keys, *(str(part) for part in error["loc"][:1]))
    if error["type"] == "missing":
        raise document.error(place, "is needed")
    message = re.sub(r"^Input should be|^Value error,", "must be", error["msg"])
    message = message.replace(
        "a valid integer, got a number with a fractional part", "a whole number"
    )
    message = message.replace("a valid boolean, unable to interpret input", "true or false")
    raise document.error(place, f"{message}, not {error['input']!r:.60}")
