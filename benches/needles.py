#!/usr/bin/env python3
"""Measures the direct matchers beside searching `lzss` while it is decoded, by needle length.

The needles are seeded random pieces of the text's lines. Each is counted by a whole process on one
thread, in archives without filters. A speed is the geometric mean over the needles of the median run.
"""

import argparse
import random
import sys
import tempfile
from pathlib import Path

from measure import Command, binaries, geometric_mean, race, save

SEARCHES = [("lzss", "during"), ("forward", "direct"), ("forward", "during"), ("manber", "direct")]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="the text")
    parser.add_argument("--copies", type=int, default=1, help="search so many copies of its archive")
    parser.add_argument("--lengths", type=int, nargs="+", default=[1, 2, 4, 8, 16, 64])
    parser.add_argument("--needles", type=int, default=6, help="needles of each length")
    parser.add_argument("--runs", type=int, default=5, help="timed runs of each command")
    parser.add_argument("--binaries", type=Path, help="a folder with skz and skzgrep, in place of a build")
    return parser.parse_args()


def draw_needles(text: bytes, length: int, count: int) -> list[str]:
    """Pieces of printable ASCII, which any system can pass as an argument."""
    rng = random.Random(length)
    starts = (rng.randrange(max(1, len(text) - length)) for _ in range(1000 * count))
    pieces = (text[start : start + length].decode("latin-1") for start in starts)
    needles = [piece for piece in pieces if len(piece) == length and piece.isascii() and piece.isprintable()]
    return needles[:count] or sys.exit(f"the text has too few printable pieces of {length} bytes")


def times(skzgrep: Path, archives: dict[str, Path], needle: str, runs: int) -> list[float]:
    commands: list[Command] = [
        [skzgrep, "-j1", f"--strategy={strategy}", "-acF", "-e", needle, archives[method]]
        for method, strategy in SEARCHES
    ]
    timings = race(commands, runs)
    if len({timing.output for timing in timings}) != 1:
        sys.exit(f"the searches for {needle!r} disagree")
    return [timing.seconds for timing in timings]


def main() -> None:
    arguments = parse_arguments()
    skz, skzgrep = binaries(arguments.binaries)
    text = arguments.file.read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        archives = {method: Path(folder) / method for method, _ in SEARCHES}
        for method, path in archives.items():
            member = save([skz, f"--method={method}", "--no-filter", "-c", arguments.file], path).read_bytes()
            path.write_bytes(member * arguments.copies)
            print(f"`{method}`: {len(member) / len(text):.1%}")
        columns = " | ".join(f"`{method}`, {strategy}" for method, strategy in SEARCHES)
        print(f"\nGB/s of text:\n\n| Needle | {columns} | `forward` direct ÷ `lzss` |\n|{'--:|' * 6}")
        for length in arguments.lengths:
            needles = draw_needles(text, length, arguments.needles)
            rows = [times(skzgrep, archives, needle, arguments.runs) for needle in needles]
            speeds = [len(text) * arguments.copies / 1e9 / geometric_mean(column) for column in zip(*rows)]
            cells = " | ".join(f"{figure:.2f}" for figure in [*speeds, speeds[1] / speeds[0]])
            print(f"| {length} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
