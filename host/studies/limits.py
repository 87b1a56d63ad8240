"""How many values a study takes. With more, its cases could fill the memory before it starts."""

import math
from collections.abc import Mapping
from typing import Any

from grape6.spec import Strict
from host.settings.document import Document
from host.studies.interface import Topic

MAX_LIST = 10_000
MAX_COMBINATIONS = 100_000


def refuse_long_lists(document: Document, given: Mapping[str, Any]) -> None:
    for key, value in given.items():
        if isinstance(value, list) and len(value) > MAX_LIST:
            message = f"has {len(value):,} values, and the limit for a list is {MAX_LIST:,}"
            raise document.error((key,), message)


def refuse_large_products(document: Document, settings: Strict, topic: Topic) -> None:
    for keys in topic.crossed:
        lengths = {key: len(getattr(settings, key)) for key in keys}
        if (count := math.prod(lengths.values())) > MAX_COMBINATIONS:
            longest = max(lengths, key=lengths.__getitem__)
            others = " and ".join(key for key in keys if key != longest)
            raise document.error(
                (longest,),
                f"gives {count:,} combinations with {others}, and the limit is "
                f"{MAX_COMBINATIONS:,}; shorten these lists",
            )
