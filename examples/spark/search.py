#!/usr/bin/env python3
"""Searches archives as an Apache Spark job, with one task for each `skzgrep --shard` of each.

    pip install pyspark
    examples/spark/search.py --master 'local[2]' --shards 8 app.log.skz -- -n OutOfMemoryError
    examples/spark/search.py 'https://host/a.skz?signature=1' 'https://host/b.skz?signature=2' -- ERROR

The lines come out in order, with true numbers, and with several archives under their names. On a
cluster, every worker needs `skzgrep`, and an archive that is no URL under the same path. The status is
grep's: 0 for a match, 1 for none, 2 for an error.
"""

import argparse
import base64
import os
import re
import subprocess
import sys
import urllib.parse
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NoReturn


@dataclass(frozen=True)
class Task:
    command: list[str]
    folder: str | None


def search_shard(task: Task) -> tuple[int, bytes, bytes]:
    done = subprocess.run(task.command, cwd=task.folder, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    return done.returncode, done.stdout, done.stderr


def is_url(archive: str) -> bool:
    return archive.lower().startswith(("http://", "https://")) and not os.path.lexists(archive)


def without_secrets(message: str) -> str:
    return re.sub(r"(://)(?:\S*@)?([^\s?#]*)\S*", r"\1\2", message)


def version_of(archive: str) -> tuple[str | None, ...] | None:
    """What a server tells of an object. If it cannot be asked, the tasks will say why."""
    if not is_url(archive):
        return None
    try:
        parts = urllib.parse.urlsplit(archive)
        user, _, host = parts.netloc.rpartition("@")
        request = urllib.request.Request(parts._replace(netloc=host).geturl(), headers={"Range": "bytes=0-0"})
        if user:
            pair = base64.b64encode(urllib.parse.unquote_to_bytes(user)).decode()
            request.add_unredirected_header("Authorization", f"Basic {pair}")
        with urllib.request.urlopen(request, timeout=10) as answer:
            return answer.headers["ETag"] or answer.headers["Last-Modified"], answer.headers["Content-Range"]
    except Exception:
        return None


def versions_of(archives: list[str]) -> list[tuple[str | None, ...] | None]:
    with ThreadPoolExecutor(16) as pool:
        return list(pool.map(version_of, archives))


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(without_secrets(message))


def parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--master", help="as for spark-submit")
    parser.add_argument("--shards", type=int, default=8, help="of each archive")
    parser.add_argument("--skzgrep", default="skzgrep", help="the command on the workers")
    parser.add_argument("archives", nargs="+", help="paths or URLs; after them come --, skzgrep's flags and a pattern")
    # Some releases of argparse would also drop a second `--`.
    ours = words.index("--") if "--" in words else len(words)
    arguments = parser.parse_intermixed_args(words[:ours])
    # The search may also begin straight after one archive.
    first, *others = arguments.archives
    are_archives = ours < len(words) and (not others or is_url(others[0]) or os.path.exists(others[0]))
    arguments.archives = [first, *others] if are_archives else [first]
    arguments.search = ([] if are_archives else others) + words[ours + 1 :]
    if not arguments.search:
        parser.error("a pattern is needed")
    if arguments.shards < 1:
        parser.error("--shards must be at least 1")
    return arguments


def tasks_of(arguments: argparse.Namespace) -> list[Task]:
    count, names = arguments.shards, ["-H"] * (len(arguments.archives) > 1)
    return [
        # Our flags come first, since the user's words may hold a `--` of their own.
        Task(
            [arguments.skzgrep, f"--shard={index}/{count}", *names, *arguments.search, archive],
            None if is_url(archive) or os.path.isabs(archive) else os.getcwd(),
        )
        for archive in arguments.archives
        for index in range(1, count + 1)
    ]


def run(arguments: argparse.Namespace) -> int:
    # Imported here, so that a missing pyspark is an error like any other.
    from pyspark import SparkConf, SparkContext

    tasks, statuses = tasks_of(arguments), set()
    settings = SparkConf().set("spark.ui.enabled", "false").set("spark.ui.showConsoleProgress", "false")
    with SparkContext(arguments.master, "skzgrep", conf=settings) as spark:
        results = spark.parallelize(tasks, len(tasks)).map(search_shard).persist()
        # The shards are searched at once, and then fetched one by one.
        before = versions_of(arguments.archives)
        results.count()
        # Each task keeps to one version of its object, but only this shows that they all had the same.
        for archive, old, new in zip(arguments.archives, before, versions_of(arguments.archives)):
            if old and new and old != new:
                raise RuntimeError(f"{archive} changed while it was read")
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
        print(without_secrets(f"the job failed: {type(error).__name__}: {error}"), file=sys.stderr)
        sys.exit(2)
