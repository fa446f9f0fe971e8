#!/usr/bin/env python3
"""Measures questions about the fields of JSON logs, beside DuckDB and jq.

Each log is repeated to a gigabyte. DuckDB reads that with the types given, and also a Parquet file of only the two fields.
Every answer is checked against DuckDB's.
"""

import argparse
import csv
import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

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

HEADINGS = ("ms", "over DuckDB on the JSON", "over DuckDB on Parquet", "on the plain file, over jq", "MiB")


@dataclass(frozen=True)
class Field:
    keys: list[str]

    def name(self) -> str:
        return ".".join(self.keys)

    def for_jq(self) -> str:
        return "." + "".join(f"[{json.dumps(key)}]" for key in self.keys)

    def for_duckdb(self) -> str:
        return ".".join(map(json.dumps, self.keys))


def schema(fields: list[tuple[list[str], str]]) -> dict[str, str]:
    """The type of each outermost key, given the keys and the type of each field."""
    by_key: dict[str, list[tuple[list[str], str]]] = {}
    for (first, *rest), kind in fields:
        by_key.setdefault(first, []).append((rest, kind))

    def type_of(members: list[tuple[list[str], str]]) -> str:
        if not members[0][0]:
            return members[0][1]
        return f"STRUCT({', '.join(f'{json.dumps(key)} {kind}' for key, kind in schema(members).items())})"

    return {key: type_of(members) for key, members in by_key.items()}


def duckdb(sql: str) -> Command:
    return ["duckdb", "-csv", "-noheader", "-c", sql]


def rows_of(output: bytes, width: int) -> list[list[str]]:
    return sorted(row[:width] for row in csv.reader(output.decode().splitlines()))


def measure(folder: Path, plain: Path, text: Field, number: Field, limit: str, runs: int) -> dict[str, list[float]]:
    archive = save([folder / "skz", "-c", plain], plain.with_suffix(".skz"))
    parquet, report = plain.with_suffix(".parquet"), plain.with_suffix(".memory")
    columns = schema([(text.keys, "VARCHAR"), (number.keys, "BIGINT")])
    table = f"(SELECT {text.for_duckdb()} AS a, {number.for_duckdb()} AS x FROM read_ndjson('{plain}', columns={columns}))"
    run_once(duckdb(f"COPY {table} TO '{parquet}' (COMPRESSION zstd)"), keep_output=False)
    stat = folder / "skzstat"
    questions: dict[str, tuple[Command, str, int]] = {
        "--where": ([folder / "skzgrep", "-c", f'--where="{number.name()}">{limit}'], f"count(*) FROM % WHERE x > {limit}", 1),
        "top": (
            [stat, "top", text.name(), "--format=csv"],
            "a, count(*) AS n FROM % WHERE a NOT NULL GROUP BY a ORDER BY n DESC, a LIMIT 20",
            2,
        ),
        "stats": (
            [stat, "stats", number.name(), "--by", text.name(), "--format=csv"],
            "a, count(x), sum(x), min(x), max(x) FROM % WHERE a NOT NULL AND x NOT NULL GROUP BY a",
            5,
        ),
    }
    # It only picks the values out, which is the least that any answer takes.
    jq = run_once(["jq", "-r", number.for_jq(), plain], keep_output=False)
    figures = {}
    for kind, (command, sql, width) in questions.items():
        peers = [duckdb("SELECT " + sql.replace("%", source)) for source in (table, f"'{parquet}'")]
        ours, on_plain, on_json, on_parquet = race([[*command, "-j2", archive], [*command, "-j2", plain], *peers], runs)
        answer = ours.output if kind == "--where" else ours.output.partition(b"\n")[2]
        if ours.output != on_plain.output or rows_of(answer, width) != rows_of(on_json.output, width):
            sys.exit(f"the answers to {kind} differ")
        run_once(with_peak_memory([*command, "-j2", archive], report), keep_output=False, is_search=True)
        speeds = [on_json.seconds / ours.seconds, on_parquet.seconds / ours.seconds, jq.seconds / on_plain.seconds]
        figures[kind] = [1000 * ours.seconds, *speeds, peak_mib(report)]
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--log",
        nargs=4,
        action="append",
        required=True,
        metavar=("FILE", "TEXT", "NUMBER", "LIMIT"),
        help="a field to group by, one of integers, and a limit for those; slashes part the keys of a field",
    )
    parser.add_argument("--size", type=int, default=1000, help="of each long log, in MB")
    parser.add_argument("--runs", type=int, default=5, help="timed runs of each command")
    parser.add_argument("--binaries", type=Path, help="a folder with the commands, in place of a build")
    arguments = parser.parse_args()
    require("duckdb", "jq", "time")
    folder = binaries(arguments.binaries)[0].parent
    print(f"| Log | Question | {' | '.join(HEADINGS)} |\n|---|---|{'--:|' * len(HEADINGS)}")
    all_speeds = []
    for path, text, number, limit in arguments.log:
        log = Path(path).read_bytes()
        with tempfile.TemporaryDirectory() as scratch:
            plain = Path(scratch) / "long.json"
            plain.write_bytes(log * max(1, round(arguments.size * 10**6 / len(log))))
            figures = measure(folder, plain, Field(text.split("/")), Field(number.split("/")), limit, arguments.runs)
        for kind, (millis, *speeds, mib) in figures.items():
            all_speeds.append(speeds)
            cells = [f"{millis:.0f}", *map(two_digits, speeds), f"{mib:.0f}"]
            print(f"| {Path(path).stem} | `{kind}` | {' | '.join(cells)} |", flush=True)
    print(f"| **geometric mean** | | | {' | '.join(two_digits(geometric_mean(it)) for it in zip(*all_speeds))} | |")


if __name__ == "__main__":
    main()
