#!/usr/bin/env python3
"""Runs two builds of skzgrep on seeded random combinations of flags, inputs and damage, and compares their answers.

A few small files make a scene, in which many queries are run. A query whose output, messages or status differ loses
every flag and file that the difference does not need. What is left gives its kind, and the smallest case of each kind is
kept with its files. The status is 1 if there is any. This needs Linux.
"""

import argparse
import fcntl
import functools
import itertools
import json
import multiprocessing
import os
import re
import select
import shlex
import signal
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

import random_files
import random_logs
import random_queries
from random_logs import Log
from random_queries import Query

QUERIES_PER_SCENE = 100
TIMEOUT_SECONDS = 20
# The most that Linux lets anyone put in a pipe, by default.
PIPE_LEN = 1 << 20
TIMINGS = re.compile(rb'"elapsed(_total)?":\{[^}]*\}')


@dataclass(frozen=True)
class Answer:
    status: int
    stdout: bytes
    stderr: bytes


@dataclass(frozen=True)
class Difference:
    kind: str
    query: Query
    files: dict[str, bytes]
    modified: float
    answers: tuple[Answer, Answer]

    def size(self) -> tuple[int, int]:
        return len(self.query.words()), sum(map(len, self.files.values()))


def environment(query: Query) -> dict[str, str]:
    return {"TZ": query.zone, "LC_ALL": "C.UTF-8", "COLUMNS": "80", "LINES": "24"}


def standard_input(query: Query) -> int:
    if query.redirection != "|":
        return os.open(query.files[0] if query.redirection else os.devnull, os.O_RDONLY)
    # The pipe is filled first, since what counts as binary depends on how much has arrived.
    reader, writer = os.pipe()
    fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, PIPE_LEN)
    with open(writer, "wb") as pipe:
        pipe.write(Path(query.files[0]).read_bytes()[:PIPE_LEN])
    return reader


def ask(build: Path, query: Query) -> Answer:
    """A search that hangs is killed, which shows in its status."""
    streams = [standard_input(query), os.memfd_create("stdout"), os.memfd_create("stderr")]
    actions = [(os.POSIX_SPAWN_DUP2, stream, number) for number, stream in enumerate(streams)]
    child = os.posix_spawn(build / "skzgrep", query.words(), environment(query), file_actions=actions)
    ending = os.pidfd_open(child)
    if not select.select([ending], [], [], TIMEOUT_SECONDS)[0]:
        os.kill(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    stdout, stderr = (os.pread(stream, os.fstat(stream).st_size, 0) for stream in streams[1:])
    for descriptor in (*streams, ending):
        os.close(descriptor)
    if "--merge" in query.flags:
        # Each file's messages come from a thread of its own.
        stderr = b"".join(sorted(stderr.splitlines(keepends=True)))
    return Answer(status, TIMINGS.sub(b"", stdout) if "--json" in query.flags else stdout, stderr)


def symptoms(old: Answer, new: Answer) -> list[str]:
    """How the answers differ, in words that fit many cases. A crash counts even if both have it."""
    found = [] if old.status == new.status and old.status in (0, 1, 2) else [f"status {old.status} -> {new.status}"]
    found += [] if old.stdout == new.stdout else ["stdout"]
    messages = itertools.zip_longest(old.stderr.splitlines(), new.stderr.splitlines(), fillvalue=b"")
    pairs = [f"stderr '{gist(before)}' -> '{gist(after)}'" for before, after in messages if before != after]
    return found + (pairs[:1] or ([] if old.stderr == new.stderr else ["stderr"]))


def gist(message: bytes) -> str:
    cause = re.sub(r"^skzgrep: (\d\S*: |\(standard input\)\S*: )?", "", message.decode(errors="replace"))
    return re.sub(r"\d+", "N", re.split("['\"]", cause)[0])[:60].strip()


def simpler(query: Query) -> Iterator[Query]:
    for at in range(len(query.files) if len(query.files) > 1 else 0):
        yield replace(query, files=query.files[:at] + query.files[at + 1 :])
    for at in range(len(query.flags)):
        yield replace(query, flags=query.flags[:at] + query.flags[at + 1 :])
    plainer = [replace(query, redirection=""), replace(query, zone="UTC"), replace(query, pattern="")]
    yield from (other for other in plainer if other != query)


def shrink(builds: list[Path], query: Query, answers: tuple[Answer, Answer]) -> tuple[Query, tuple[Answer, Answer]]:
    """A simpler query must have no new symptom, or one difference could hide behind another."""
    for other in simpler(query):
        others = ask(builds[0], other), ask(builds[1], other)
        found = set(symptoms(*others))
        if found and found <= set(symptoms(*answers)) and ("stdout" in found or answers[0].stdout == answers[1].stdout):
            return shrink(builds, other, others)
    return query, answers


def kind_of(query: Query, answers: tuple[Answer, Answer], is_steady: bool) -> str:
    flags = sorted({re.sub(r"=.*|\d+$", "", flag, flags=re.DOTALL) for flag in query.flags})
    traits = [*flags, *(["(damage)"] if any("damaged" in name for name in query.files) else [])]
    traits += [] if is_steady else ["(the old build varies by itself)"]
    return f"{', '.join(symptoms(*answers))} with {' '.join(traits) or 'no flag'}"


def times_in(build: Path, text: bytes) -> list[datetime]:
    """The times of a real log's lines, as a build reads them."""
    Path("excerpt").write_bytes(text)
    answer = ask(build, Query(("--histogram=100ms", "--json", "--year=2024"), "", ("excerpt",), "", "UTC"))
    rows = [json.loads(row)["data"] for row in answer.stdout.splitlines() if b'"histogram"' in row]
    return [datetime.fromisoformat(row["start"]).astimezone(UTC) for row in rows if row["count"]]


def set_scene(rng: Random, builds: list[Path], real_logs: list[Path]) -> tuple[dict[str, Log], float]:
    """Writes a scene's files to the working directory. Returns their logs by name, and their last change."""
    start, logs = random_logs.any_start(rng), {}
    source = rng.choice(real_logs) if real_logs and rng.random() < 0.3 else None
    for number in range(3):
        log = random_logs.excerpt(rng, source) if source else random_logs.invent(rng, start)
        log.times = log.times or times_in(builds[0], log.text) or [start]
        random_logs.respell(rng, log)
        suffix, data = random_files.store(rng, log.text, rng.choice(builds) / "skz")
        harms = rng.choice([0] * 14 + [1, 1, 2])
        for _ in range(harms):
            data = random_files.damage(rng, data)
        name = f"{number}.damaged.{suffix}" if harms else f"{number}.{suffix}"
        Path(name).write_bytes(data)
        logs[name] = log
    modified = (max(max(log.times) for log in logs.values()) + timedelta(hours=1)).timestamp()
    for name in logs:
        os.utime(name, (modified, modified))
    return logs, modified


def play(builds: list[Path], real_logs: list[Path], seed: int, scene: int) -> tuple[Counter[str], list[Difference]]:
    """Counts what the old build has answered, and lists the differences."""
    rng, outcomes, differences = Random(f"{seed} {scene}"), Counter[str](), []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        logs, modified = set_scene(rng, builds, real_logs)
        for _ in range(QUERIES_PER_SCENE):
            query = random_queries.draw(rng, logs)
            answers = ask(builds[0], query), ask(builds[1], query)
            outcomes[f"status {answers[0].status}"] += 1
            if symptoms(*answers):
                query, answers = shrink(builds, query, answers)
                kind = kind_of(query, answers, all(ask(builds[0], query) == answers[0] for _ in range(3)))
                files = {name: Path(name).read_bytes() for name in query.files}
                differences.append(Difference(kind, query, files, modified, answers))
        os.chdir("/")
    return outcomes, differences


def keep(difference: Difference, folder: Path) -> str:
    """Saves a case's files and both answers, and returns its command for a shell in that folder."""
    folder.mkdir(parents=True)
    for name, data in difference.files.items():
        (folder / name).write_bytes(data)
        os.utime(folder / name, (difference.modified, difference.modified))
    for build, answer in zip(("old", "new"), difference.answers, strict=True):
        (folder / f"{build}.out").write_bytes(answer.stdout)
        (folder / f"{build}.err").write_bytes(answer.stderr + b"status %d\n" % answer.status)
    query = difference.query
    command = shlex.join([*(f"{name}={value}" for name, value in environment(query).items()), *query.words()])
    command = {"": command, "<": f"{command} < {query.files[0]}", "|": f"cat {query.files[0]} | {command}"}[query.redirection]
    (folder / "command").write_text(f"# {difference.kind}\n{command}\n")
    return command


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("builds", nargs=2, type=Path, metavar="FOLDER", help="the old and the new skz and skzgrep")
    parser.add_argument("--cases", type=int, default=10_000, help="how many queries (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--logs", type=Path, metavar="FOLDER", help="also take slices of the *.log files here")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder for the differences")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--max-differences", type=int, default=5_000, help="stop after so many (default: %(default)s)")
    args = parser.parse_args()
    if args.keep and args.keep.exists():
        parser.error(f"{args.keep} exists")
    real_logs = sorted(args.logs.resolve().glob("*.log")) if args.logs else []
    if args.logs and not real_logs:
        parser.error(f"{args.logs} has no *.log")
    play_scene = functools.partial(play, [build.resolve() for build in args.builds], real_logs, args.seed)
    outcomes, kinds = Counter[str](), Counter[str]()
    smallest: dict[str, Difference] = {}
    with multiprocessing.Pool(args.jobs) as pool:
        for counts, differences in pool.imap(play_scene, range(-(-args.cases // QUERIES_PER_SCENE))):
            outcomes += counts
            for difference in differences:
                kinds[difference.kind] += 1
                smallest[difference.kind] = min(smallest.get(difference.kind, difference), difference, key=Difference.size)
            if outcomes.total() % 5_000 == 0:
                print(f"{outcomes.total()} cases, {kinds.total()} differ", file=sys.stderr)
            if kinds.total() >= args.max_differences:
                break
    kept = args.keep or (Path(tempfile.mkdtemp(prefix="agreement-")) if kinds else Path())
    for number, (kind, count) in enumerate(kinds.most_common(), 1):
        folder = kept / str(number)
        print(f"{count} x {kind}\n    cd {shlex.quote(str(folder))}; {keep(smallest[kind], folder)}")
    statuses = ", ".join(f"{count} with {outcome}" for outcome, count in sorted(outcomes.items()))
    print(f"{outcomes.total()} cases ({statuses}): {kinds.total()} differ, in {len(kinds)} kinds")
    sys.exit(bool(kinds))


if __name__ == "__main__":
    main()
