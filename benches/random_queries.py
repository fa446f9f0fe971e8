"""Seeded command lines of `skzgrep` for `agreement.py`. Nearly all are valid, and most select some lines but not all."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from random import Random

from random_logs import Log


@dataclass(frozen=True)
class Query:
    # Each is one word, with its value, so that any can be left out.
    flags: tuple[str, ...]
    pattern: str
    files: tuple[str, ...]
    # How the one file is given: "" for by name, "<" for as standard input, "|" for through a pipe.
    redirection: str
    zone: str

    def words(self) -> list[str]:
        return ["skzgrep", *self.flags, "-e", self.pattern, *(() if self.redirection else self.files)]


def draw(rng: Random, logs: dict[str, Log]) -> Query:
    files = rng.sample(sorted(logs), min(len(logs), rng.choice([1, 1, 1, 1, 2, 3])))
    log = logs[files[0]]
    syntax = rng.choice(["-G", "-G", "-F", "-E", "-E", "-P"])
    flags = [] if syntax == "-G" else [syntax]

    def maybe(chance: float, *choices: str) -> None:
        if rng.random() < chance:
            flags.append(rng.choice(choices))

    flags += [flag for flag in dict.fromkeys(log.flags) if rng.random() < 0.85]
    if any(name.endswith(("tar", "zip")) for name in files):
        maybe(0.9, "--unpack")
    for _ in range(2):
        maybe(0.13, f"--and={pattern(rng, log.words, syntax)}", f"--and={rng.randrange(10)}")
        maybe(0.1, f"--not={pattern(rng, log.words, syntax)}", f"--not={rng.randrange(30)}")
    if rng.random() < 0.02:
        flags += [f"--and={letter}" for letter in "e t0"]
    maybe(0.18, "-v")
    maybe(0.1, "-i", "-i", "-w", "-w", "-x")
    flags += window(rng, log) if rng.random() < 0.45 else []
    starts = ["^[^[:space:]]", "ERROR", "^[0-9{]", "^$", rng.choice(log.words)]
    maybe(0.35, *["--records"] * 2, f"--record-start={rng.choice(starts)}")
    maybe(0.05, "--zone=Europe/Berlin", "--zone=+05:30", "--zone=0.*=UTC", "--year=2023", "--time-format=auto")
    flags += output(rng, len(files))
    maybe(0.1, "-a", "-I", "--binary-files=binary", "-z", "--strip-ansi", "--encoding=none", "--max-line-length=300")
    maybe(0.2, "--strategy=direct", "--strategy=during", "--strategy=after")
    maybe(0.1, "--no-filter")
    maybe(0.8, "-j1", "-j1", "-j2", "-j3")
    redirection = rng.choices(["", "<", "|"], [16, 1, 3])[0] if len(files) == 1 else ""
    zone = rng.choice(["UTC"] * 5 + ["Europe/Berlin"])
    return Query(tuple(flags), pattern(rng, log.words, syntax), tuple(files), redirection, zone)


def pattern(rng: Random, words: Sequence[str], syntax: str) -> str:
    word, other = rng.choice(words), rng.choice(words)
    strings = [word] * 8 + ["", "", "e", " ", word[1:], f"{word}\n{other}", str(rng.randrange(100)), "absent"]
    if syntax == "-F" or rng.random() < 0.6:
        return rng.choice(strings)
    expressions = [f"{word}.*{other}", f"{word}.*[05]$", "^[^0-9]", "^$", "[0-9][0-9]ms", f"\\b{word}\\b", "7.$"]
    expressions += [] if syntax == "-G" else [f"{word}|{other}", "[0-9]{4,}", f"({word}|{other}) [a-z]+"]
    expressions += [f"{word}(?! [0-9])", r"(\d)\1"] if syntax == "-P" else []
    return rng.choice(expressions)


def window(rng: Random, log: Log) -> list[str]:
    """Its bounds are on a line's time or near it."""
    shifts = [0, 0, 0, 0, 0.001, -1, 1, -60, -3600, 3600]
    times = sorted(rng.choice(log.times) + timedelta(seconds=rng.choice(shifts)) for _ in range(2))
    form = rng.choice(["%FT%TZ", "%FT%T.%fZ", "%F %T"])
    since, until = (f"--{flag}={time.strftime(form)}" for flag, time in zip(("since", "until"), times, strict=True))
    return rng.choice([[since], [until], [since, until], [since, until]])


def output(rng: Random, files: int) -> list[str]:
    """What is printed, with the flags that go with that."""
    context = [f"-{letter}{rng.choice([0, 1, 1, 2, 5, 40])}" for letter in rng.sample("ABC", rng.choice([1, 1, 2]))]
    limit = [rng.choice(["-m", "--last="]) + str(rng.choice([0, 1, 1, 2, 3, 5, 10, 30, 200]))]
    shards = rng.choice([2, 3, 7])
    modes: list[tuple[float, list[str], list[list[str]]]] = [
        (36, [], [context, limit, ["-n"], ["-n"], ["-b"], [rng.choice(["-o", "--color=always", "--max-columns=40"])]]),
        (18, ["-c"], [limit]),
        (6, [rng.choice(["-l", "-L", "-q"])], [limit]),
        (10, ["--json"], [context, limit]),
        (14, ["--histogram" + rng.choice(["", "=1s", "=1m", "=1m", "=1h", "=1d"])], [limit, ["--json"]]),
        (3 if files == 1 else 25, ["--merge"], [limit, ["-n"], ["-b"], [rng.choice(["--json", "-o"])]]),
        (8 if files == 1 else 0, [f"--shard={rng.randint(1, shards)}/{shards}"], [["-n"], ["-b"]]),
    ]
    _, flags, extras = rng.choices(modes, [weight for weight, _, _ in modes])[0]
    return list(dict.fromkeys(flags + [flag for extra in extras if rng.random() < 0.33 for flag in extra]))
