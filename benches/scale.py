#!/usr/bin/env python3
"""Measures skz at scale: 10 GB through pipes, a million tiny members, and many small files.

Every answer is checked against the one that follows from the text.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO

from measure import MIB, Command, binaries, heading, milliseconds, peak_mib, require, row, run_once, with_peak_memory

LAST_LINE = b"the very last line\n"


def check(what: str, found: object, expected: object) -> None:
    if found != expected:
        sys.exit(f"{what}: found {found!r}, expected {expected!r}")


def pour(text: bytes, copies: int, pipe: IO[bytes]) -> None:
    with pipe:
        for _ in range(copies):
            pipe.write(text)
        pipe.write(LAST_LINE)


def through_pipes(first: Command, second: Command, text: bytes, copies: int, folder: Path) -> tuple[float, float, int, bytes]:
    """Pipes copies of the text through two commands. Returns the time, the greater peak memory,
    the output's CRC-32 and its last bytes."""
    reports = folder / "first", folder / "second"
    start = time.perf_counter()
    with subprocess.Popen(with_peak_memory(first, reports[0]), stdin=subprocess.PIPE, stdout=subprocess.PIPE) as one:
        with subprocess.Popen(with_peak_memory(second, reports[1]), stdin=one.stdout, stdout=subprocess.PIPE) as two:
            threading.Thread(target=pour, args=(text, copies, one.stdin)).start()
            crc, last = 0, b""
            while two.stdout and (chunk := two.stdout.read(MIB)):
                crc, last = zlib.crc32(chunk, crc), (last + chunk[-100:])[-100:]
    check("statuses", (one.returncode, two.returncode), (0, 0))
    return time.perf_counter() - start, max(map(peak_mib, reports)), crc, last


def long_streams(skz: Path, skzgrep: Path, text: bytes, folder: Path) -> None:
    per_gigabyte = -(-(10**9) // len(text))
    lines = text.count(b"\n")
    consumers: dict[str, Command] = {"skz -d": [skz, "-d"], "skzgrep -nb": [skzgrep, "-anbF", LAST_LINE.decode().strip()]}
    for name, consumer in consumers.items():
        results = []
        for copies in (per_gigabyte, 10 * per_gigabyte):
            seconds, peak, crc, last = through_pipes([skz], consumer, text, copies, folder)
            results.append((seconds, peak))
            if consumer[0] == skzgrep:
                check(name, last, b"%d:%d:%s" % (copies * lines + 1, copies * len(text), LAST_LINE))
            else:
                check(name, crc, crc_of(text, copies))
        (short, short_peak), (long, peak) = results
        row(f"`skz | {name}`, time for 10 GB, for 1 GB", f"{long:.1f} s", f"{short:.1f} s", long / short, most=11)
        row(f"`skz | {name}`, peak memory for 10 GB, for 1 GB", f"{peak:.0f} MiB", f"{short_peak:.0f} MiB", peak / short_peak, most=1.1)


def crc_of(text: bytes, copies: int) -> int:
    crc = 0
    for _ in range(copies):
        crc = zlib.crc32(text, crc)
    return zlib.crc32(LAST_LINE, crc)


def timed(name: str, command: Command, expected: bytes, folder: Path) -> None:
    timing = run_once(with_peak_memory(command, folder / "memory"), keep_output=True)
    check(name, timing.output, expected)
    peak = peak_mib(folder / "memory")
    row(f"{name}: time and peak memory", f"{milliseconds(timing.seconds)}, {peak:.1f} MiB", "64 MiB", peak / 64, most=1)


def compress(skz: Path, text: bytes) -> bytes:
    return subprocess.run([skz], input=text, stdout=subprocess.PIPE, check=True).stdout


def tiny_members(skz: Path, skzgrep: Path, folder: Path) -> None:
    archive = folder / "members.skz"
    archive.write_bytes(compress(skz, b"one short line\n") * 999_999 + compress(skz, LAST_LINE))
    timed("a million members, `skz -t`", [skz, "-t", archive], b"", folder)
    timed("a million members, `skzgrep -n`", [skzgrep, "-n", "last", archive], b"1000000:" + LAST_LINE, folder)
    timed("a million members, `--lines=-1`", [skz, "-dc", "--lines=-1", archive], LAST_LINE, folder)


def small_files(skz: Path, skzgrep: Path, text: bytes, folder: Path) -> None:
    tree = folder / "tree"
    for number in range(100_000):
        path = tree / f"{number // 1000}" / f"{number}.log"
        path.parent.mkdir(parents=True, exist_ok=True)
        start = number * 1000 % len(text)
        path.write_bytes(text[start : start + 1000] + (LAST_LINE if number == 77_777 else b""))
    timed("100,000 files, `skz -r`", [skz, "-r", tree], b"", folder)
    search: Command = [skzgrep, "-rl", "--include=*.skz", LAST_LINE.decode().strip(), tree]
    timed("100,000 files, `skzgrep -rl`", search, bytes(tree / "77" / "77777.log.skz") + b"\n", folder)


def beside_lzss(name: str, work: Callable[[Command], tuple[float, int]], runs: int) -> None:
    """`work` takes the flags of skz, and returns a time and a size."""
    ours, lzss = zip(*((work([]), work(["--method", "lzss"])) for _ in range(runs)))
    times, sizes = ([statistics.median(run[part] for run in side) for side in (ours, lzss)] for part in (0, 1))
    row(f"{name}: time, under `lzss`", milliseconds(times[0]), milliseconds(times[1]), times[0] / times[1], most=1)
    row(f"{name}: size, under `lzss`", f"{sizes[0]:.0f}", f"{sizes[1]:.0f}", sizes[0] / sizes[1], most=1)


def small_files_beside_lzss(skz: Path, text: bytes, folder: Path) -> None:
    """The archives go to a pipe, so that the file system's time hides no difference."""
    for size, count in ((1_000, 20_000), (10_000, 5_000), (100_000, 500)):
        tree = folder / "beside"
        tree.mkdir()
        for number in range(count):
            start = number * (len(text) - size) // count
            (tree / f"{number}.log").write_bytes(text[start : start + size])

        def work(flags: Command) -> tuple[float, int]:
            timing = run_once([skz, "-rc", *flags, tree], keep_output=True)
            return timing.seconds, len(timing.output)

        beside_lzss(f"{count:,} files of {size // 1000} kB", work, runs=9)
        shutil.rmtree(tree)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a text, which is held in memory and repeated")
    parser.add_argument("--binaries", type=Path, help="a folder with skz and skzgrep, in place of a build")
    arguments = parser.parse_args()
    require("time")
    skz, skzgrep = binaries(arguments.binaries)
    text = arguments.file.read_bytes().removesuffix(b"\n") + b"\n"
    heading("Scale")
    with tempfile.TemporaryDirectory() as folder:
        long_streams(skz, skzgrep, text, Path(folder))
        tiny_members(skz, skzgrep, Path(folder))
        small_files(skz, skzgrep, text, Path(folder))
        small_files_beside_lzss(skz, text, Path(folder))


if __name__ == "__main__":
    main()
