#!/usr/bin/env python3
"""Measures `--method columns` beside `zstd -3` on each log by itself, and prints a table as Markdown.

Sizes are skz's over zstd's, and speeds are on one thread and over zstd's. Every archive is checked.
"""

import argparse
import tempfile
from pathlib import Path

from measure import Command, binaries, geometric_mean, race, require, run_once

COLUMNS = ["Size", "Compress", "Decode", "`-1` size", "`-1` compress", "`-9` size", "`-9` MB/s"]
# A shorter log is timed mostly for starting a process.
SHORTEST_TIMED = 10**7


def measure_log(skz: Path, log: Path, folder: Path, runs: int) -> list[float | None]:
    ours: Command = [skz, "-T1", "--method", "columns", "-c", log]
    usual, quick, zstd = race([ours, [*ours, "-1"], ["zstd", "-3", "--single-thread", "-c", log]], runs)
    best = run_once([*ours, "-9"], keep_output=True)
    archive, peer, text = folder / "log.skz", folder / "log.zst", log.read_bytes()
    for timing in (best, quick, usual):
        archive.write_bytes(timing.output)
        if run_once([skz, "-dc", archive], keep_output=True).output != text:
            raise SystemExit(f"{log} does not come back")
    peer.write_bytes(zstd.output)
    decode, unzstd = race([[skz, "-T1", "-t", archive], ["zstd", "-qt", peer]], runs)
    sizes = [len(timing.output) / len(zstd.output) for timing in (usual, quick, best)]
    speeds = [zstd.seconds / usual.seconds, unzstd.seconds / decode.seconds, zstd.seconds / quick.seconds]
    timed = [speed if len(text) >= SHORTEST_TIMED else None for speed in speeds]
    return [sizes[0], timed[0], timed[1], sizes[1], timed[2], sizes[2], len(text) / best.seconds / 1e6]


def print_row(name: str, figures: list[float | None]) -> None:
    cells = ("" if figure is None else f"{figure:.2f}" if figure < 10 else f"{figure:.0f}" for figure in figures)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="+", type=Path)
    parser.add_argument("--runs", type=int, default=5, help="timed runs of each command")
    parser.add_argument("--binaries", type=Path, help="a folder with skz, in place of a build")
    arguments = parser.parse_args()
    require("zstd")
    skz, rows = binaries(arguments.binaries)[0], []
    print(f"| Log | {' | '.join(COLUMNS)} |\n|---|{'--:|' * len(COLUMNS)}")
    with tempfile.TemporaryDirectory() as folder:
        for log in arguments.logs:
            rows.append(measure_log(skz, log, Path(folder), arguments.runs))
            print_row(log.stem, rows[-1])
    columns = [[figure for figure in column if figure is not None] for column in zip(*rows)]
    print_row("**geometric mean**", [geometric_mean(column) if column else None for column in columns])


if __name__ == "__main__":
    main()
