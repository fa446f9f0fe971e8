#!/usr/bin/env python3
"""Measures skz beside gzip, zstd, lz4, ripgrep, ugrep and GNU grep, and prints the tables as Markdown.

Every time is the median of whole processes, run in turn with the peer's, with a warm page cache
and the output to a pipe. A search must give its peer's answer.
"""

import argparse
import csv
import shutil
import tempfile
from pathlib import Path

import searching
import storing
from measure import binaries, require
from setting import Query, Setting

SECTIONS = {
    "size": storing.size_and_speed,
    "small": storing.small_archives,
    "texts": storing.other_texts,
    "decode": storing.decoding,
    "memory": storing.memory,
    "search": searching.query_classes,
    "unfiltered": searching.without_filters,
    "methods": searching.other_methods,
    "inputs": searching.other_inputs,
    "list": searching.long_list,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="the text for sizes and compression speed")
    parser.add_argument("queries", type=Path, help="tab-separated, with the heading: class, flags, pattern")
    parser.add_argument("--copies", type=int, default=7, help="search and decode so many copies of FILE")
    parser.add_argument("--runs", type=int, default=5, help="timed runs of each command")
    parser.add_argument("--prose", type=Path, help="a text of prose")
    parser.add_argument("--source", type=Path, help="a text of source code")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--binaries", type=Path, help="a folder with skz and skzgrep, in place of a build")
    parser.add_argument("--keep", type=Path, help="keep the archives in this folder, and reuse those in it")
    return parser.parse_args()


def read_queries(path: Path) -> list[Query]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [Query(row["class"], row["flags"], row["pattern"]) for row in rows]


def repeat(text: Path, copies: int, path: Path) -> Path:
    if not path.exists():
        with path.open("wb") as out:
            for _ in range(copies):
                with text.open("rb") as file:
                    shutil.copyfileobj(file, out)
    return path


def main() -> None:
    arguments = parse_arguments()
    require("gzip", "zstd", "lz4", "rg", "ugrep", "grep", "time", "split")
    skz, skzgrep = binaries(arguments.binaries)
    with tempfile.TemporaryDirectory() as temporary:
        folder = arguments.keep or Path(temporary)
        folder.mkdir(exist_ok=True)
        setting = Setting(
            skz=skz,
            skzgrep=skzgrep,
            text=arguments.file,
            long_text=repeat(arguments.file, arguments.copies, folder / "long.txt"),
            prose=arguments.prose,
            source=arguments.source,
            queries=read_queries(arguments.queries),
            runs=arguments.runs,
            folder=folder,
        )
        for name in arguments.only:
            SECTIONS[name](setting)


if __name__ == "__main__":
    main()
