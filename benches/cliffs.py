#!/usr/bin/env python3
"""Measures the inputs on which time or memory could grow faster than the input does.

All are generated from a fixed seed, but for the log that is searched for addresses. Counts are checked against a peer's.
"""

import argparse
import gzip
import io
import random
import re
import sys
import tarfile
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from measure import (
    Command,
    binaries,
    heading,
    milliseconds,
    peak_mib,
    race,
    require,
    row,
    run_once,
    with_peak_memory,
)

RUNS = 5
REQUESTS = 100_000


def write_lines(path: Path, lines: Iterable[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


def request_lines(rng: random.Random, count: int) -> list[str]:
    return [
        f"2024-03-01 10:{second // 60 % 60:02}:{second % 60:02} INFO req={rng.randrange(REQUESTS)} "
        f"user=u{rng.randrange(5000)} took {rng.randrange(900)}ms"
        for second in range(count)
    ]


def compare(measure: str, commands: Sequence[Command], most: float, same_output: bool) -> None:
    ours, peer = race(commands, RUNS)
    if same_output and ours.output != peer.output:
        sys.exit(f"{measure}: {ours.output!r} differs from {peer.output!r}")
    row(measure, milliseconds(ours.seconds), milliseconds(peer.seconds), ours.seconds / peer.seconds, most=most)


def peak_memory(measure: str, command: Command, limit_mib: int, folder: Path) -> None:
    run_once(with_peak_memory(command, folder / "report"), keep_output=False)
    peak = peak_mib(folder / "report")
    row(measure, f"{peak:.0f} MiB", f"{limit_mib} MiB", peak / limit_mib, most=1)


def many_patterns(skzgrep: Path, rng: random.Random, folder: Path) -> None:
    log = write_lines(folder / "requests.log", request_lines(rng, 800_000))
    ids = rng.sample(range(REQUESTS), 4000)
    few, many = (
        write_lines(folder / f"{count}", (f"req={it} user=u[0-9]+" for it in ids[:count])) for count in (1000, 4000)
    )
    search: Command = [skzgrep, "-j1", "-cEf", many, log]
    compare("4,000 regexes, beside 1,000", [search, [skzgrep, "-j1", "-cEf", few, log]], 4, same_output=False)
    compare("4,000 regexes, beside GNU grep", [search, ["grep", "-cEf", many, log]], 1, same_output=True)

    unwanted = [f"req={it} " for it in ids[:1000]]
    flags = [[f"--not={it}" for it in unwanted], ["--not", "\n".join(unwanted)]]
    commands: list[Command] = [[skzgrep, "-j1", "-c", "INFO", *terms, log] for terms in flags]
    compare("1,000 times `--not`, beside one with 1,000 lines", commands, 1.1, same_output=True)


def addresses(skzgrep: Path, log: Path, rng: random.Random, folder: Path) -> None:
    present = sorted(set(re.findall(r"(?:\d+\.){3}\d+", log.read_text(errors="replace"))))[:10]
    others = (".".join(str(rng.randrange(1, 255)) for _ in range(4)) for _ in range(3000 - len(present)))
    feed = write_lines(folder / "feed", [*present, *others])
    [timing] = race([[skzgrep, "-j1", "-cf", feed, log]], RUNS)
    row("3,000 IPv4 addresses without `-F`", milliseconds(timing.seconds), "1 s", timing.seconds, most=1)


def dense_texts(skz: Path, rng: random.Random, folder: Path) -> None:
    numbers = ".".join(str(rng.randrange(256)) for _ in range(2_300_000))
    long, short = (write_lines(folder / f"{size}", [numbers[:size]]) for size in (8_000_000, 2_000_000))
    commands: list[Command] = [[skz, "-9", "-T1", "-c", text] for text in (long, short)]
    compare("`skz -9` on 8 MB of numbers in one line, beside 2 MB", commands, 4.4, same_output=False)

    dump = write_lines(folder / "dump", (f"{16 * at:08x}  {rng.randbytes(16).hex(' ')}" for at in range(400_000)))
    peak_memory("compressing a hex dump on one thread", [skz, "-T1", "-c", dump], 80, folder)


def many_members(skzgrep: Path, rng: random.Random, folder: Path) -> None:
    member = gzip.compress("".join(f"{line}\n" for line in request_lines(rng, 800)).encode())
    with tarfile.open(folder / "pods.tar", "w") as tar:
        for number in range(20_000):
            header = tarfile.TarInfo(f"pod{number}.log.gz")
            header.size = len(member)
            tar.addfile(header, io.BytesIO(member))
    merge: Command = [skzgrep, "--unpack", "--merge", "INFO", folder / "pods.tar"]
    peak_memory("`--merge` of a tar with 20,000 gzipped members", merge, 256, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path, help="a log with IPv4 addresses")
    parser.add_argument("--binaries", type=Path, help="a folder with skz and skzgrep, in place of a build")
    arguments = parser.parse_args()
    require("grep", "time")
    skz, skzgrep = binaries(arguments.binaries)
    rng = random.Random(1)
    heading("Hard inputs")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        many_patterns(skzgrep, rng, folder)
        addresses(skzgrep, arguments.log, rng, folder)
        dense_texts(skz, rng, folder)
        many_members(skzgrep, rng, folder)


if __name__ == "__main__":
    main()
