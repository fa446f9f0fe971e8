#!/usr/bin/env python3
"""Measures windows of time, --last and --merge on a long log whose times rise throughout.

That log is made from a real one whose lines start with `2024-03-01 10:00:00` or the same with `T`: its
records are sorted by time, and each copy is moved later than the one before. Every answer is checked
against the text. `--before` names the commands of a version that records no spans, to price those.
"""

import argparse
import bisect
import datetime
import itertools
import re
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from measure import Command, binaries, heading, milliseconds, peak_mib, race, require, row, run_once, save
from measure import with_peak_memory

STAMP = re.compile(rb"^(\d{4}-\d\d-\d\d)(?=[T ]\d\d:\d\d:\d\d)", re.MULTILINE)
SECOND_LEN = len("2024-03-01 10:00:00")
ZONE = re.compile(rb"^ [A-Z]{2,4}T\b")
FILES = 200
# Lines that keep the search for stamps busy, and take no shortcut.
AWKWARD = {
    "zeros": b"0" * 1000,
    "ones": b"1" * 1000,
    "colons": b"00:" * 333,
    "clocks": b"so far from " + b"10:00:00 " * 110,
    "colour codes": b"\x1b[0m" * 250,
    "a header in colour": b"\x1b[32m2024-03-01 10:00:00\x1b[0m \x1b[1mINFO\x1b[0m " + b"request served " * 5,
    "ids": b"so far from " + b"1709287200 " * 90,
    "JSON of tiny members": b"{" + b'"a":1,' * 160 + b'"n":1709287200}',
    "a clock alone": b"done in 10:00:00",
}
AWKWARD_LEN = 200_000_000
PAIRED_LEN = 50_000_000


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--size", type=int, default=1000, help="of the long log, in MB")
    parser.add_argument("--runs", type=int, default=9, help="timed runs of each command")
    parser.add_argument("--binaries", type=Path, help="a folder with skz and skzgrep, in place of a build")
    parser.add_argument("--before", type=Path, help="a folder with the skz to compare compressing with")
    return parser.parse_args()


class RisingLog:
    def __init__(self, path: Path, size: int) -> None:
        text = path.read_bytes()
        starts = [match.start() for match in STAMP.finditer(text)] or sys.exit(f"{path} has no such stamps")
        records = (text[start:end].removesuffix(b"\n") + b"\n" for start, end in itertools.pairwise([*starts, None]))
        self.records = sorted(records, key=lambda record: record[: record.find(b" ", SECOND_LEN)])
        self.text = b"".join(self.records)
        self.copies = max(1, round(size / len(self.text)))
        first, last = (datetime.date.fromisoformat(self.records[at][:10].decode()) for at in (0, -1))
        self.period = last - first + datetime.timedelta(days=1)

    def moved(self, text: bytes, copy: int) -> bytes:
        days = {day: datetime.date.fromisoformat(day.decode()) for day in set(STAMP.findall(text))}
        later = {day: str(date + copy * self.period).encode() for day, date in days.items()}
        return STAMP.sub(lambda match: later[match[1]], text)

    def all_copies(self) -> Iterator[bytes]:
        return (self.moved(self.text, copy) for copy in range(self.copies))

    def thousandth(self) -> tuple[list[str], bytes]:
        """The flags and the text of a window in the middle that holds at least so much of the log."""
        seconds = [record[:SECOND_LEN] for record in self.records]
        ends = list(itertools.accumulate(map(len, self.records)))
        first = bisect.bisect_left(seconds, seconds[len(seconds) // 2])
        last = bisect.bisect_left(ends, ends[first] + self.copies * len(self.text) // 1000)
        end = bisect.bisect_right(seconds, seconds[last])
        zones = b"".join(ZONE.findall(self.records[first][SECOND_LEN:]))
        since, until = (self.moved(seconds[at] + zones, self.copies // 2).decode() for at in (first, end))
        return ["--since", since, "--until", until], self.moved(b"".join(self.records[first:end]), self.copies // 2)

    def common_word(self) -> str:
        return Counter(re.findall(rb"\b[A-Za-z]{4,}\b", self.text[: 4 << 20])).most_common(1)[0][0].decode()


def check(found: bytes, expected: bytes, what: str) -> None:
    if found != expected:
        sys.exit(f"{what} gives a wrong answer")


def searching(log: RisingLog, skz: Path, skzgrep: Path, archive: Path, runs: int) -> None:
    (window, lines), word = log.thousandth(), log.common_word()
    last = [line for line in log.text.splitlines(keepends=True) if word.encode() in line][-10:]
    cases: list[tuple[str, Command, bytes]] = [
        (f"`skzgrep`, a window of {len(lines) / 1e6:.1f} MB", [skzgrep, *window, "", archive], lines),
        ("`skz -d`, the same window", [skz, "-d", *window, archive], lines),
        (f"`--last 10 {word}`", [skzgrep, "--last=10", word, archive], log.moved(b"".join(last), log.copies - 1)),
    ]
    heading("Beside `skz -T1 -t`")
    test, *timings = race([[skz, "-T1", "-t", archive], *(command for _, command, _ in cases)], runs)
    for (name, _, expected), ours in zip(cases, timings):
        check(ours.output, expected, name)
        row(name, milliseconds(ours.seconds), milliseconds(test.seconds), test.seconds / ours.seconds, least=20)

    heading("A window that holds everything, beside none")
    for query in (["hippopotamus"], ["-c", word], [word]):
        plain: Command = [skzgrep, *query, archive]
        ours, peer = race([[*plain, "--since=1980-01-01", "--until=2200-01-01"], plain], 3 * runs)
        check(ours.output, peer.output, "a window of everything")
        times = milliseconds(ours.seconds), milliseconds(peer.seconds)
        row(f"`{' '.join(query)}`", *times, ours.seconds / peer.seconds, most=1.3)


def surveying(log: RisingLog, skzgrep: Path, folder: Path, runs: int) -> None:
    """A plain file has no spans, so every line's stamp is read. No awkward line is like the one before it."""
    heading("A window on plain text, beside none")
    texts = {name: line + b" a\n" + line + b" b\n" for name, line in AWKWARD.items()}
    for name, lines in {"the log": log.text, **texts}.items():
        path = folder / "plain.log"
        path.write_bytes(log.records[0] + lines * (AWKWARD_LEN // len(lines) + 1))
        for pattern in ("hippopotamus", ""):
            plain: Command = [skzgrep, "-c", pattern, path]
            ours, peer = race([[*plain, "--since=1980-01-01"], plain], runs)
            check(ours.output, peer.output, "a window of everything")
            times = milliseconds(ours.seconds), milliseconds(peer.seconds)
            row(f"{name}, `-c '{pattern}'`", *times, ours.seconds / peer.seconds, most=4)


def recording(skz: Path, before: Path, text: Path, runs: int) -> None:
    """A few percent are less than a shared machine varies between long runs. So the time is taken on the
    log's start, as the median ratio of many short pairs of runs, in alternating order."""
    heading("Compressing on one thread, beside a version without spans")
    start = save(["head", "-c", str(PAIRED_LEN), text], text.with_suffix(".start"))
    for flags in ([], ["--method=lzss"]):
        name, pairs = f"`{' '.join(['skz', *flags])}`", []
        for index in range(10 * runs):
            order = [skz, before] if index % 2 else [before, skz]
            seconds = {it: run_once([it, "-T1", *flags, "-c", start], keep_output=False).seconds for it in order}
            pairs.append((seconds[skz], seconds[before]))
        times = (milliseconds(statistics.median(column)) for column in zip(*pairs))
        row(f"{name}, time", *times, statistics.median(ours / peer for ours, peer in pairs), most=1.05)
        sizes = [len(run_once([it, *flags, "-c", text], keep_output=True).output) for it in (skz, before)]
        row(f"{name}, size", f"{sizes[0]:,}", f"{sizes[1]:,}", sizes[0] / sizes[1], most=1.005)


def merging(log: RisingLog, skz: Path, skzgrep: Path, text: Path, folder: Path) -> None:
    """The records are dealt out in turn, so that all files are in use all the time."""
    parts = [folder / f"part{index:03}" for index in range(FILES)]
    for index, part in enumerate(parts):
        own = b"".join(log.records[index::FILES])
        part.write_bytes(b"".join(log.moved(own, copy) for copy in range(log.copies)))
    heading(f"`--merge` of every line of {FILES} files")
    report = folder / "memory"
    for name, suffix, tool in (("archives", ".skz", [skz]), ("plain", "", ["true"]), ("zstd", ".zst", ["zstd", "-q"])):
        subprocess.run([*tool, *parts], check=True)
        command = with_peak_memory([skzgrep, "-h", "--merge", "", *(f"{part}{suffix}" for part in parts)], report)
        merged = run_once(command, keep_output=True)
        seconds = [merged.output[match.start() : match.start() + SECOND_LEN] for match in STAMP.finditer(merged.output)]
        if len(merged.output) != text.stat().st_size or seconds != sorted(seconds):
            sys.exit("--merge gives a wrong answer")
        peak = peak_mib(report)
        row(f"{name}, in {merged.seconds:.1f} s", f"{peak:.0f} MiB", "256 MiB allowed", peak / 256, most=1)


def main() -> None:
    arguments = parse_arguments()
    require("time", "zstd")
    skz, skzgrep = binaries(arguments.binaries)
    log = RisingLog(arguments.log, arguments.size * 10**6)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        text = folder / "rising.log"
        with text.open("wb") as file:
            file.writelines(log.all_copies())
        print(f"{log.copies} copies of {arguments.log.name}: {text.stat().st_size / 1e6:.0f} MB")
        searching(log, skz, skzgrep, save([skz, "-c", text], folder / "rising.skz"), arguments.runs)
        surveying(log, skzgrep, folder, arguments.runs)
        if arguments.before:
            recording(skz, arguments.before / "skz", text, arguments.runs)
        merging(log, skz, skzgrep, text, folder)


if __name__ == "__main__":
    main()
