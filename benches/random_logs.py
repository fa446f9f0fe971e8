"""Small seeded logs for `agreement.py`, with the stamps and the flaws that make a search by time hard."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

# In Berlin, the second is just before the hour that is skipped, and the third before the one that comes twice.
STARTS = ["2024-03-01T10:00Z", "2024-03-31T01:50Z", "2023-10-29T01:50Z", "2023-12-31T23:55Z", "2024-02-28T23:50Z"]

# A line for strftime, with `@` for its message and `%L` for milliseconds, and the flags that it needs to be read.
FORMS: list[tuple[str, list[str]]] = [
    ("%F %T,%L @", []),
    ("%F %T.%L 2715 @", []),
    ("%FT%T.%fZ @", []),
    ("%FT%T+01:00 @", []),
    ("%F %T CET:[local]:[133]: @", []),
    ("%Y/%m/%d %T @", []),
    ("%Y%m%dT%H%M%SZ @", []),
    ("[%a %b %d %T %Y] @", []),
    ("%b %e %T host app[71]: @", []),
    ("I%m%d %T.%f 1 main.go:7] @", []),
    ("%b %-d, %Y %-I:%M:%S %p @", []),
    ("web_1 | INFO %F %T @", []),
    ("\x1b[32m%F %T\x1b[0m @", []),
    ('10.0.0.7 - - [%d/%b/%Y:%T +0000] "GET /@" 200', []),
    ('{"ts":"%FT%T.%LZ","msg":"@"}', []),
    ('{"msg":"@","due":"2030-01-01 00:00:00","ts":%s.%L}', []),
    ('level=info msg="@" time=%FT%TZ', []),
    ("%s.%L @", []),
    ("type=USER msg=audit(%s.%L:45): @", []),
    ("job 7 of queue main was done at %F %T after @", []),
    ("%y%m%d %H%M%S @", ["--time-format=%y%m%d %H%M%S"]),
    ("%T.%L @", ["--time-format=%T"]),
    ("%m/%d/%Y %T @", ["--time-format=%m/%d/%Y %T"]),
    ("%F %T IST @", ["--zone=Asia/Kolkata"]),
    ('{"event":{"created":"%FT%TZ"},"msg":"@"}', ["--time-field=event.created"]),
]
UNREADABLE = ["Mai 20 10:00:00 @", "03/01/2024 10:00:00 @", "2024-03-01 10:00:00 CST @", "Feb 29 10:00:00 host @"]
MESSAGES = [
    "request # took #ms",
    "user u# logged in from 10.0.#.#",
    "block blk_# stored on node-# size #",
    "timeout after # retries of request #",
    "connection refused by node-#",
    "café für Jürgen costs #",
    "OutOfMemoryError in task # due 2025-01-01 00:00:00",
]
# What a long line repeats.
ELEMENTS = [" then request #", ", then request #", ',{"node":"node-#","sizes":[#,#]}', " -Wtimeout -I/u#"]
CONTINUATIONS = [
    "\tat org.app.Worker.run(Worker.java:#)",
    "Caused by: java.io.IOException: timeout on node-#",
    "    retried at 2024-03-01 10:0#:00 by user u#",
    "",
]
WORDS = ["ERROR", "INFO", "WARN", "request", "timeout", "node-1", "Worker", "Caused by", "OutOfMemoryError", "café", "u7"]


@dataclass
class Log:
    text: bytes
    # Of its lines, as if they were in UTC.
    times: list[datetime]
    words: list[str]
    flags: list[str] = field(default_factory=list)


def invent(rng: Random, start: datetime) -> Log:
    forms = rng.sample(FORMS[: rng.choice([4, 19, len(FORMS)])], rng.choice([1, 1, 1, 1, 2]))
    if rng.random() < 0.04:
        forms = [("@", [])]
    traces, disorder = rng.choice([0, 0.03, 0.3]), rng.choice([0, 0, 0.02, 0.5])
    unreadable, long_lines = rng.choice([0] * 9 + [0.01]), rng.choice([0, 0, 0, 0.01, 0.1])
    pace, largest = rng.choice([0.01, 1, 1, 20, 3000]), rng.choice([9, 999, 10**6])
    weights = [rng.choice([30, 5, 0.2]) for _ in MESSAGES]

    def filled(template: str) -> str:
        return re.sub("#", lambda _: str(rng.randint(0, largest)), template)

    def trace() -> list[str]:
        return [filled(rng.choice(CONTINUATIONS)) for _ in range(rng.choice([1, 1, 2, 3, 6, 20] * 5 + [200]))]

    lines = trace() if rng.random() < 0.2 else []
    times, now = [start], start
    for _ in range(rng.choice([0, 1, 3, 30] + [100, 300, 800] * 4)):
        now += timedelta(seconds=rng.expovariate(1) * pace)
        time = now - timedelta(seconds=rng.uniform(-50, 200) * pace) if rng.random() < disorder else now
        form = rng.choice(UNREADABLE) if rng.random() < unreadable else rng.choice(forms)[0]
        form = form.replace("%L", f"{time.microsecond // 1000:03}").replace("%s", str(int(time.timestamp())))
        message = f"{rng.choices(['INFO', 'WARN', 'ERROR'], [20, 3, 1])[0]} {rng.choices(MESSAGES, weights)[0]}"
        if rng.random() < long_lines:
            message += rng.choice(ELEMENTS) * rng.choice([20, 21, 33, 300, 900])
        lines.append(time.strftime(form).replace("@", filled(message)))
        lines += trace() if rng.random() < traces else []
        times.append(time)
    text = "".join(f"{line}\n" for line in lines).encode()
    return Log(text, times, WORDS + words_of(rng, text), [flag for _, flags in forms for flag in flags])


def excerpt(rng: Random, path: Path) -> Log:
    """A slice of a real log, which may start and end inside a line. It has no times yet."""
    with path.open("rb") as file:
        file.seek(rng.randrange(path.stat().st_size + 1))
        if rng.random() < 0.8:
            file.readline()
        text = file.read(rng.choice([5_000, 30_000, 100_000]))
    return Log(text, [], words_of(rng, text) or WORDS)


def words_of(rng: Random, text: bytes) -> list[str]:
    words = re.findall(rb"\w{2,30}", text)
    return [word.decode() for word in rng.sample(words, min(len(words), 8))]


def respell(rng: Random, log: Log) -> None:
    """Perhaps changes the log's line ends or its encoding, or adds bytes that are no text."""
    if rng.random() < 0.15:
        log.text = log.text.removesuffix(b"\n")
    if rng.random() < 0.08:
        log.text = log.text.replace(b"\n", b"\r\n")
        log.flags.append("--crlf")
    chance = rng.random()
    if chance < 0.12:
        for _ in range(rng.choice([1, 1, 5])):
            at = rng.randint(0, len(log.text))
            stray = rng.choice([b"\0", b"\0", b"\0" * 300, b"\xff", b"\n\xef\xbb\xbf"])
            log.text = log.text[:at] + stray + log.text[at:]
        log.flags += rng.choice([[], ["-a"]])
    elif chance < 0.16:
        log.text = re.sub(rb"\n(?=\S)" if rng.random() < 0.5 else rb"\n", b"\0", log.text)
        log.flags.append("-z")
    elif chance < 0.24:
        encoding, mark = rng.choice(["utf-8", "utf-16le", "utf-16be", "gbk"]), rng.choice(["\ufeff", "\ufeff", ""])
        log.text = (mark + log.text.decode(errors="replace")).encode(encoding, errors="ignore")
        log.flags += [] if mark and encoding != "gbk" else [f"--encoding={encoding}"]


def any_start(rng: Random) -> datetime:
    return datetime.fromisoformat(rng.choice(STARTS)).astimezone(UTC)
