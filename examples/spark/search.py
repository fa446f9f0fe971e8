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

from py4j.protocol import Py4JError
from pyspark import SparkConf, SparkContext


def search_shard(command: list[str], archive: str, index: int, count: int) -> tuple[int, bytes, bytes]:
    done = subprocess.run([*command, f"--shard={index}/{count}", archive], capture_output=True, check=False)
    return done.returncode, done.stdout, done.stderr


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--master", help="as for spark-submit")
    parser.add_argument("--shards", type=int, default=8)
    parser.add_argument("--skzgrep", default="skzgrep", help="the command on the workers")
    parser.add_argument("archive", type=Path)
    parser.add_argument("search", nargs="+", help="skzgrep's flags and pattern, after --")
    arguments = parser.parse_args()
    command, archive, count = [arguments.skzgrep, *arguments.search], str(arguments.archive.resolve()), arguments.shards
    if count < 1:
        parser.error("--shards must be at least 1")

    settings = SparkConf().set("spark.ui.enabled", "false").set("spark.ui.showConsoleProgress", "false")
    statuses = set()
    with SparkContext(arguments.master, "skzgrep", conf=settings) as spark:
        shards = spark.parallelize(range(1, count + 1), count)
        results = shards.map(lambda index: search_shard(command, archive, index, count)).persist()
        # The shards are searched at once, and then fetched one by one.
        results.count()
        for status, lines, messages in results.toLocalIterator():
            statuses.add(status)
            sys.stdout.buffer.write(lines)
            sys.stderr.buffer.write(messages)
    return min(statuses) if statuses <= {0, 1} else 2


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Py4JError as error:
        print(f"the job failed: {error}", file=sys.stderr)
        sys.exit(2)
