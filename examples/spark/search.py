#!/usr/bin/env python3
"""Searches one archive as an Apache Spark job, with one task for each `skzgrep --shard`.

    pip install pyspark
    examples/spark/search.py --master 'local[2]' --shards 8 app.log.skz -- -n OutOfMemoryError

The lines come out in order, with true numbers. On a cluster, every worker needs `skzgrep` and the
archive under the same path. The status is grep's: 0 for a match, 1 for none, 2 for an error.
"""

import argparse
import subprocess
import sys
from pathlib import Path


def search_shard(skzgrep: str, search: list[str], index: int, count: int) -> tuple[int, bytes, bytes]:
    # Our flag comes first, since the user's words may hold a `--` of their own.
    command = [skzgrep, f"--shard={index}/{count}", *search]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    return done.returncode, done.stdout, done.stderr


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--master", help="as for spark-submit")
    parser.add_argument("--shards", type=int, default=8)
    parser.add_argument("--skzgrep", default="skzgrep", help="the command on the workers")
    parser.add_argument("archive", type=Path)
    parser.add_argument("search", nargs="*", help="skzgrep's flags and pattern, after --")
    # Some releases of argparse would also drop a second `--`.
    ours = words.index("--") if "--" in words else len(words)
    arguments = parser.parse_intermixed_args(words[:ours])
    arguments.search += words[ours + 1 :]
    if not arguments.search:
        parser.error("a pattern is needed")
    if arguments.shards < 1:
        parser.error("--shards must be at least 1")
    return arguments


def run(arguments: argparse.Namespace) -> int:
    # Imported here, so that a missing pyspark is an error like any other.
    from pyspark import SparkConf, SparkContext

    skzgrep, count = arguments.skzgrep, arguments.shards
    search = [*arguments.search, str(arguments.archive.resolve())]
    settings = SparkConf().set("spark.ui.enabled", "false").set("spark.ui.showConsoleProgress", "false")
    statuses = set()
    with SparkContext(arguments.master, "skzgrep", conf=settings) as spark:
        shards = spark.parallelize(range(1, count + 1), count)
        results = shards.map(lambda index: search_shard(skzgrep, search, index, count)).persist()
        # The shards are searched at once, and then fetched one by one.
        results.count()
        for status, lines, messages in results.toLocalIterator():
            statuses.add(status)
            sys.stdout.buffer.write(lines)
            sys.stderr.buffer.write(messages)
    sys.stdout.buffer.flush()
    return min(statuses) if statuses <= {0, 1} else 2


if __name__ == "__main__":
    try:
        sys.exit(run(parse(sys.argv[1:])))
    # Python's own status for an exception is 1, which would mean "no match".
    except Exception as error:
        print(f"the job failed: {type(error).__name__}: {error}", file=sys.stderr)
        sys.exit(2)
