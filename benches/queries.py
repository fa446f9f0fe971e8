"""Drawing from a log the searches that people run on it."""

import random
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from setting import Query

CLASSES = {
    "word": "a rare or absent word",
    "id": "one trace id",
    "number": "one address or number",
    "count": "count a common word",
    "regex": "a regex with common words",
    "print": "print a common word's lines",
    "scan": "a regex with no fixed word",
}

TROUBLES = (
    "segfault", "deadlock", "panicked", "core dumped", "stack overflow", "disk quota", "access denied",
    "checksum mismatch", "handshake failure", "rate limited", "assertion", "split brain", "NullPointer", "throttled",
)  # fmt: skip
SHAPES = (
    r"[0-9]{4}-[0-9]{4}-[0-9]{4}",
    r"[A-Z]{3}[0-9]{3}[a-z]",
    r"[a-z]+@[a-z]+\.[a-z]{2,3}",
    r"[0-9]{1,3}(\.[0-9]{1,3}){2}\.24[0-9]",
    r"[0-9]{2}:[0-9]{2}:59",
)
SAMPLED_LINES = 5000
# An id or a number is rare if the log has it at most so often, and if there are so many to choose from.
MOST_USES = 200
FEWEST_CHOICES = 50


@dataclass(frozen=True)
class Drawn:
    queries: dict[str, list[Query]]
    # These strings are to stay rare when the log is repeated.
    rare: list[bytes]


def is_id(token: str) -> bool:
    run = token.replace("-", "")
    is_mixed = run.isalnum() and not run.isalpha() and not run.isdigit()
    return 16 <= len(run) <= 40 and is_mixed and ("-" not in token or re.fullmatch("[0-9a-f]+", run) is not None)


def is_number(token: str) -> bool:
    return re.fullmatch(r"\d{6,10}|\d{1,3}(\.\d{1,3}){3}", token) is not None


def draw(text: bytes, rng: random.Random, each: int) -> Drawn:
    """Up to `each` queries of every class that the log has something for."""

    def some(choices: Iterable[str]) -> list[str]:
        ordered = sorted(set(choices))
        return rng.sample(ordered, min(each, len(ordered)))

    def rare(choices: Iterable[str], fewest: int, most_uses: int) -> list[str]:
        ordered = sorted(set(choices))
        tried = rng.sample(ordered, fewest) if len(ordered) >= fewest else []
        return [choice for choice in tried if text.count(choice.encode()) <= most_uses][:each]

    every_line = text.split(b"\n")
    lines = [line.decode("ascii", "replace") for line in rng.choices(every_line, k=SAMPLED_LINES)]
    tokens = {token for line in lines for token in re.findall(r"\w+(?:[.-]\w+)*", line, re.ASCII)}
    ids, numbers = (rare(filter(test, tokens), FEWEST_CHOICES, MOST_USES) for test in (is_id, is_number))

    words = [re.findall(r"\b[A-Za-z]{4,}\b", line, re.ASCII) for line in lines]
    lines_with = Counter(word for own in words for word in set(own))
    common = {word for word, count in lines_with.items() if SAMPLED_LINES // 50 <= count <= SAMPLED_LINES // 2}
    pairs = (f"({own[0]}|Severe).*{word}" for own in words for word in own[1:] if word in common)
    counted = some(common)
    patterns = {
        "word": ("-cF", rare(TROUBLES, len(TROUBLES), 2)),
        "id": ("-cF", ids),
        "number": ("-cF", numbers),
        "count": ("-cF", counted),
        "regex": ("-cE", some(pairs)),
        "print": ("-nF", counted),
        "scan": ("-cE", some(SHAPES)),
    }
    queries = {kind: [Query(kind, flags, it) for it in found] for kind, (flags, found) in patterns.items() if found}
    return Drawn(queries, [it.encode() for it in ids + numbers])


def without(text: bytes, strings: list[bytes], rng: random.Random) -> bytes:
    """The text with a look-alike for each string: other digits and letters in the same places."""
    kinds = (b"123456789", b"abcdef", b"ghijklmnopqrstuvwxyz", b"ABCDEF", b"GHIJKLMNOPQRSTUVWXYZ")

    def other(byte: int) -> int:
        return next((rng.choice(kind.replace(bytes([byte]), b"")) for kind in kinds if byte in kind), byte)

    for string in strings:
        text = text.replace(string, bytes(map(other, string)))
    return text
