#!/usr/bin/env python3
"""Measures searches of each log by itself beside ripgrep on the plain file, and prints a table as Markdown.

The queries are drawn from the log, which is then repeated to a gigabyte. A drawn id or number stays in
the middle copy alone. Every answer must equal ripgrep's. With several seeds, a figure is the lowest.
"""

import argparse
import random
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import picture
import queries
from measure import Command, binaries, geometric_mean, peak_mib, race, require, run_once, two_digits, with_peak_memory

SIZE, MEMORY = "size", "MiB"
# Copies of a shorter log would share blocks, and so flatter the archive.
SHORTEST_SEARCHED = 10**7

Row = dict[str, float]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="+", type=Path)
    parser.add_argument("--method", default="columns", help="the archive's method")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="each draws other queries")
    parser.add_argument("--queries", type=int, default=3, help="queries of each class")
    parser.add_argument("--runs", type=int, default=3, help="timed runs of each command")
    parser.add_argument("--megabytes", type=int, default=1000, help="how long the repeated log is")
    parser.add_argument("--picture", type=Path, help="draw the figures into this SVG file")
    parser.add_argument("--binaries", type=Path, help="a folder with skz and skzgrep, in place of a build")
    return parser.parse_args()


def measure_searches(
    log: Path, seed: int, compress: Command, skzgrep: Path, folder: Path, arguments: argparse.Namespace
) -> Row:
    rng = random.Random(f"{log.name}/{seed}")
    # The two programs treat a text with a NUL differently.
    text = log.read_bytes().replace(b"\0", b"?")
    drawn = queries.draw(text, rng, arguments.queries)
    filler, copies = queries.without(text, drawn.rare, rng), max(1, round(arguments.megabytes * 1e6 / len(text)))
    plain, archive, report = folder / "long.log", folder / "long.skz", folder / "memory"
    with plain.open("wb") as file:
        file.writelines(text if copy == copies // 2 else filler for copy in range(copies))
    run_once([*compress, "-f", "-o", archive, plain], keep_output=False)

    row, peak = {}, 0.0
    for kind, of_kind in drawn.queries.items():
        ratios = []
        for query in of_kind:
            search: Command = [skzgrep, *query.for_grep(), archive]
            ours, peer = race([search, ["rg", "--include-zero", *query.for_ripgrep(), plain]], arguments.runs)
            if ours.output != peer.output:
                sys.exit(f"{log}: skzgrep and ripgrep differ on {query.flags} {query.pattern!r}")
            ratios.append(peer.seconds / ours.seconds)
            run_once(with_peak_memory(search, report), keep_output=False, is_search=True)
            peak = max(peak, peak_mib(report))
        row[kind] = geometric_mean(ratios)
    return row | {MEMORY: peak}


def measure_log(log: Path, skz: Path, skzgrep: Path, folder: Path, arguments: argparse.Namespace) -> Row:
    compress: Command = [skz, "-q", f"--method={arguments.method}"]
    ours, zstd = (len(run_once([*tool, "-c", log], keep_output=True).output) for tool in (compress, ["zstd", "-3"]))
    row = {SIZE: ours / zstd}
    for seed in arguments.seeds if log.stat().st_size >= SHORTEST_SEARCHED else []:
        for key, figure in measure_searches(log, seed, compress, skzgrep, folder, arguments).items():
            row[key] = (max if key == MEMORY else min)(figure, row.get(key, figure))
    return row


def print_row(name: str, row: Row, keys: Sequence[str]) -> None:
    print(f"| {name} | {' | '.join(two_digits(row[key]) if key in row else '' for key in keys)} |", flush=True)


def main() -> None:
    arguments = parse_arguments()
    require("rg", "zstd", "time")
    for log in arguments.logs:
        if not log.is_file():
            sys.exit(f"{log} is not a file")
    (skz, skzgrep), keys, rows = binaries(arguments.binaries), [SIZE, *queries.CLASSES, MEMORY], {}
    print(f"| Log | {' | '.join(keys)} |\n|---|{'--:|' * len(keys)}")
    with tempfile.TemporaryDirectory() as folder:
        for log in arguments.logs:
            rows[log.stem] = measure_log(log, skz, skzgrep, Path(folder), arguments)
            print_row(log.stem, rows[log.stem], keys)
    by_key = {key: {name: row[key] for name, row in rows.items() if key in row} for key in keys if key != MEMORY}
    columns = {key: column for key, column in by_key.items() if column}
    print_row("**geometric mean**", {key: geometric_mean(column.values()) for key, column in columns.items()}, keys)
    print_row("**worst**", {key: (max if key == SIZE else min)(column.values()) for key, column in columns.items()}, keys)
    if arguments.picture:
        speeds = {name: columns[kind] for kind, name in queries.CLASSES.items() if kind in columns}
        panels = [
            picture.Panel("Size beside zstd -3 (left is smaller)", "zstd", {"the archive": columns[SIZE]}, False),
            picture.Panel("Speed beside ripgrep on the plain file (right is faster)", "ripgrep", speeds, True),
        ]
        note = "Each dot is one log, and red where skz loses. The bar and the figure are the geometric mean."
        arguments.picture.write_text(picture.svg(panels, note), encoding="utf-8")


if __name__ == "__main__":
    main()
