#!/usr/bin/env python3
"""Measures histograms, counts of records and counts of two terms, beside a plain count.

Each log is repeated to a gigabyte, and each seed draws two common words from it. Every answer is checked against that of
the plain file. A log's figure is the geometric mean of its words'.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from random import Random

import queries
from measure import (
    Command,
    binaries,
    geometric_mean,
    peak_mib,
    race,
    require,
    run_once,
    save,
    two_digits,
    with_peak_memory,
)

HISTOGRAM = "--histogram=1m"
HEADINGS = (
    f"`{HISTOGRAM} ''`, speed over the plain file's",
    f"`{HISTOGRAM} WORD`, time over `-c`",
    "`-c --records WORD`, the same",
    "`-c A --and B`, time over the slower alone",
)


class Subject:
    """A long log and its archive."""

    def __init__(self, skzgrep: Path, plain: Path, archive: Path, runs: int) -> None:
        self.skzgrep, self.plain, self.archive, self.runs = skzgrep, plain, archive, runs
        self.peak = 0.0

    def command(self, flags: list[str], path: Path) -> Command:
        return [self.skzgrep, "--threads=2", *flags, path]

    def check(self, flags: list[str]) -> None:
        report = self.archive.with_suffix(".memory")
        ours = run_once(with_peak_memory(self.command(flags, self.archive), report), keep_output=True, is_search=True)
        self.peak = max(self.peak, peak_mib(report))
        if ours.output != run_once(self.command(flags, self.plain), keep_output=True).output:
            sys.exit(f"{' '.join(flags)} gives another answer on the plain file")

    def speed_over_plain(self, flags: list[str]) -> float:
        self.check(flags)
        ours, plain = race([self.command(flags, path) for path in (self.archive, self.plain)], self.runs)
        return plain.seconds / ours.seconds

    def time_over_counts(self, flags: list[str], words: list[str]) -> float:
        """The peer is the slowest of the words' counts."""
        self.check(flags)
        all_flags = [flags, *(["-c", word] for word in words)]
        ours, *counts = race([self.command(it, self.archive) for it in all_flags], self.runs)
        return ours.seconds / max(count.seconds for count in counts)


def figures(subject: Subject, pairs: list[list[str]]) -> list[float]:
    words = [word for pair in pairs for word in pair]
    return [
        subject.speed_over_plain([HISTOGRAM, ""]),
        geometric_mean(subject.time_over_counts([HISTOGRAM, word], [word]) for word in words),
        geometric_mean(subject.time_over_counts(["-c", "--records", word], [word]) for word in words),
        geometric_mean(subject.time_over_counts(["-c", pair[0], "--and", pair[-1]], pair) for pair in pairs),
    ]


def common_words(text: bytes, rng: Random) -> list[str]:
    drawn = queries.draw(text, rng, 2).queries.get("count") or sys.exit("the log has no common word")
    return [query.pattern for query in drawn]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", type=Path, nargs="+")
    parser.add_argument("--size", type=int, default=1000, help="of each long log, in MB")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--runs", type=int, default=7, help="timed runs of each command")
    parser.add_argument("--binaries", type=Path, help="a folder with skz and skzgrep, in place of a build")
    arguments = parser.parse_args()
    require("time")
    skz, skzgrep = binaries(arguments.binaries)
    print(f"| Log | {' | '.join(HEADINGS)} | MiB |\n|---|{'--:|' * (len(HEADINGS) + 1)}")
    rows = []
    for log in arguments.logs:
        text = log.read_bytes()
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder) / "long.log"
            plain.write_bytes(text * max(1, round(arguments.size * 10**6 / len(text))))
            subject = Subject(skzgrep, plain, save([skz, "-c", plain], plain.with_suffix(".skz")), arguments.runs)
            rows.append(figures(subject, [common_words(text, Random(f"{seed} {log.stem}")) for seed in arguments.seeds]))
        print(f"| {log.stem} | {' | '.join(map(two_digits, rows[-1]))} | {subject.peak:.0f} |", flush=True)
    print(f"| **geometric mean** | {' | '.join(two_digits(geometric_mean(column)) for column in zip(*rows))} | |")


if __name__ == "__main__":
    main()
