"""Nested settings that remember where each came from, so that an error can point to it."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from grape6.spec import Conflict
from host.errors import InputError
from host.settings.lookalikes import note_on, with_plain_gaps
from host.settings.text import read_text

Keys = tuple[str, ...]

MAX_BYTES = 2**18
MAX_DEPTH = 16
MAX_VALUES = 100_000  # with every alias written out

# Sections that may be given as one word, and the key that the word then stands for.
SHORTHANDS = {"machine": "preset", "workload": "name"}


class Document:
    """Scalars from a file stay text until it is known what their key needs."""

    def __init__(self, data: Mapping[str, Any], name: str = "", folder: Path = Path()) -> None:
        self.data: dict[str, Any] = _copied(data)
        self.name, self.folder = name, folder
        self.places: dict[Keys, str] = {}
        self.typed: set[Keys] = set()  # what came from the command line
        self.replaced: dict[Keys, Any] = {}  # what stood where a value was put
        self.inherited: dict[Keys, Any] = {}  # values from a file that this one names

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        file = Path(path)
        document = cls({}, str(file), file.parent)
        builder = _Builder(read_text(file, MAX_BYTES), str(file), document.places)
        data = builder.build()
        if data is None:
            raise InputError(f"{file} holds no settings; `grape6-sim init` writes a starter file")
        if not isinstance(data, dict):
            note = builder.note_up_to(len(builder.lines) - 1)
            raise InputError(f"{file}:1: expected settings of the form `key: value`{note}")
        document.data = data
        return document

    def assign(self, assignments: Iterable[str], flag: str = "--set") -> Self:
        """Apply each `key.path=value` of a command line."""
        for assignment in assignments:
            dotted, equals, text = assignment.partition("=")
            # Errors begin with the place, and a long list would bury what they say.
            place = f"{flag} {assignment[:200]}{'...' if assignment[200:] else ''}"
            if not equals or not all(dotted.strip().split(".")):
                form = "key.path=value, such as particles.n=2048"
                raise InputError(f"{place}: expected {form}{note_on(assignment, 'It')}")
            self.type_in(with_plain_gaps(dotted), _Builder(text, place, {}).build(), place)
        return self

    def type_in(self, dotted: str, value: Any, place: str) -> None:
        self.put(dotted, value, place)
        self.typed.add(split(dotted))

    def put(self, dotted: str, value: Any, place: str = "") -> None:
        keys, section = split(dotted), self.data
        for depth, key in enumerate(keys[:-1]):
            if section.get(key) is None:
                section[key] = {}
            elif not depth and key in SHORTHANDS and isinstance(section[key], str):
                section[key] = {SHORTHANDS[key]: section[key]}
            elif not isinstance(section[key], dict):
                raise InputError(f"{place or dotted}: {'.'.join(keys[: depth + 1])} has no keys")
            section = section[key]
        self.replaced.setdefault(keys, section.get(keys[-1]))
        section[keys[-1]] = _copied(value)
        self.places = {k: at for k, at in self.places.items() if k[: len(keys)] != keys}
        for depth in range(1, len(keys) + 1):
            self.places.setdefault(keys[:depth], place)

    def copy(self) -> Self:
        twin = type(self)(self.data, self.name, self.folder)
        twin.places, twin.typed = dict(self.places), set(self.typed)
        twin.replaced = dict(self.replaced)
        return twin

    def without(self, *dotted_keys: str) -> Self:
        twin = self.copy()
        for *sections, key in map(split, dotted_keys):
            section = twin.data.get(sections[0]) if sections else twin.data
            if isinstance(section, dict):
                section.pop(key, None)
        return twin

    def run_under(self, key: str) -> "Document":
        """A run's settings that stand under one key, as a file's name or as they are."""
        value = self.data.get(key)
        if isinstance(value, str | os.PathLike):
            return Document.load(self.path((key,), value))
        if not isinstance(value, Mapping | None):
            raise self.error((key,), "expected a run file's name, or its keys")
        run = Document(value or {}, self.name, self.folder)
        run.places = {keys[1:]: at for keys, at in self.places.items() if keys[0] == key}
        run.typed = {keys[1:] for keys in self.typed if keys[0] == key}
        return run

    def path(self, keys: Keys, text: str | os.PathLike[str]) -> Path:
        """A file named in a file is relative to that file; one on the command line is not."""
        typed = any(keys[:depth] in self.typed for depth in range(len(keys) + 1))
        return (Path() if typed else self.folder) / os.path.expanduser(text)  # noqa: PTH111

    def error(self, keys: Keys, message: str) -> InputError:
        known = (keys[:depth] for depth in range(len(keys), 0, -1))
        place = next((self.places[k] for k in known if k in self.places), self.name)
        note = note_on(".".join(keys), "The key") or note_on(self._text_at(keys), "The value")
        if "\n" in message:  # it has a note already, on the file that this value names
            note = ""
        return InputError(": ".join(filter(None, [place, ".".join(keys), message])) + note)

    def _text_at(self, keys: Keys) -> str:
        """The text under these keys, or the text that stands in the place of their section."""
        value: Any = self.data
        for key in keys:
            if isinstance(value, list):
                value = {str(place): item for place, item in enumerate(value)}
            if isinstance(value, dict):
                value = value.get(key)
        value = self.inherited.get(keys, value)
        words = value if isinstance(value, list) else [value]
        return " ".join(word for word in words if isinstance(word, str))

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """A conflict that names a dotted key becomes an error that points to it."""
        try:
            yield
        except Conflict as conflict:
            raise self.error(split(conflict.keys[0]), str(conflict)) from None


def split(dotted: str) -> Keys:
    return tuple(dotted.strip().lower().split("."))


def _copied(value: Any, depth: int = 0) -> Any:
    if depth > MAX_DEPTH:
        raise InputError(f"the settings are nested more than {MAX_DEPTH} deep")
    if isinstance(value, Mapping):
        return {str(key).lower(): _copied(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_copied(item, depth + 1) for item in value]
    return value


class _Builder:
    """Builds plain data from YAML's events. So limits hold before the memory is taken."""

    def __init__(self, text: str, name: str, places: dict[Keys, str]) -> None:
        self.name, self.places = name, places
        self.lines = [with_plain_gaps(line) for line in text.split("\n")]
        self.text = "\n".join(self.lines)
        self.events: Iterator[Any] = iter(YAML(typ="safe", pure=True).parse(self.text))
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def place(self, line: int) -> str:
        return (
            self.name
            if self.name.startswith(("--set ", "--against "))
            else f"{self.name}:{line + 1}"
        )

    def refuse(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.place(event.start_mark.line)}: {message}")

    def note_up_to(self, line: int) -> str:
        """A look-alike character often upsets the parser only on a later line."""
        for number in range(line, -1, -1):
            uncommented = re.split(r"(?:^|\s)#", self.lines[number])[0]
            subject = f"Line {number + 1}" if len(self.lines) > 1 else "It"
            if note := note_on(uncommented, subject):
                return note
        return ""

    def build(self) -> Any:
        found = None
        try:
            for event in self.events:
                if isinstance(event, events.NodeEvent):
                    value = self.node(event, ())
                    if found is not None and value is not None:
                        raise self.refuse(event, "a second YAML document starts here")
                    found = found if value is None else value
        except MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            line = min(mark.line, len(self.lines) - 1)
            tab = "; indent with spaces, not tabs" if "\t" in self.lines[line] else ""
            opened = error.context_mark
            context = (
                f" ({error.context} from line {opened.line + 1})"
                if opened and opened.line < line
                else ""
            )
            raise InputError(
                f"{self.place(line)}: this is not valid YAML: {error.problem}{context}{tab}"
                + self.note_up_to(line)
            ) from None
        except ReaderError as error:
            place = self.place(self.text.count("\n", 0, error.position))
            character = f"the character U+{error.character:04X}"
            raise InputError(f"{place}: this is not YAML text: it has {character}") from None
        except (YAMLError, AssertionError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            reason = str(error).partition("\n")[0]
            raise InputError(f"{self.name}: this is not YAML text: {reason}") from None
        return found

    def node(self, event: Any, keys: Keys) -> Any:
        if len(keys) > MAX_DEPTH:
            raise self.refuse(event, f"nested more than {MAX_DEPTH} deep")
        before, value = self.values, None
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(event, f"the alias *{event.anchor} has no anchor before it")
            value, size = self.anchors[event.anchor]
            self.count(event, size)
            return _copied(value, len(keys))
        self.count(event, 1)
        if isinstance(event, events.MappingStartEvent):
            value = self.mapping(keys)
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self.events), events.SequenceEndEvent):
                self.places[*keys, str(len(value))] = self.place(item.start_mark.line)
                value.append(self.node(item, (*keys, str(len(value)))))
        elif event.style or event.value.lower() not in ("", "~", "null"):
            value = event.value
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def count(self, event: Any, values: int) -> None:
        self.values += values
        if self.values > MAX_VALUES:
            raise self.refuse(event, f"more than {MAX_VALUES:,} values, counting those of aliases")

    def mapping(self, keys: Keys) -> dict[str, Any]:
        found: dict[str, Any] = {}
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self.refuse(event, "a key must be a plain word")
            key = event.value.strip().lower()
            if key in found:
                first = self.places[*keys, key].rpartition(":")[2]
                raise self.refuse(
                    event, f"{'.'.join((*keys, key))}: given twice, first on line {first}"
                )
            self.places[*keys, key] = self.place(event.start_mark.line)
            found[key] = self.node(next(self.events), (*keys, key))
        if isinstance(found.get("<<"), dict):
            return dict(found.pop("<<")) | found
        return found
