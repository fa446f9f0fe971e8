#!/usr/bin/env python3
"""Measures searches of an archive behind a server on this machine, which delays each request.

Each log is repeated to a gigabyte. If its lines start with `2024-03-01 10:00:00` or the same with `T`,
its times are made to rise as in questions.py, and a window is measured too. Every answer is checked
against that for the file.
"""

import argparse
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from measure import Command, binaries, heading, milliseconds, race, require, row, run_once
from questions import STAMP, RisingLog, check

ABSENT = "hippopotamus"
# A summary can take a word for present, the more likely the shorter that is.
OTHER_WORDS = """
    deadlock segfault panic throttled corrupted unreachable overflow starvation livelock OutOfMemoryError
    quarantine rollback watchdog orphaned mismatch brownout thrashing poisoned underflow stampede
""".split()
ONCE = "quixotically"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", type=Path, nargs="+")
    parser.add_argument("--size", type=int, default=1000, help="of each long log, in MB")
    parser.add_argument("--delay", type=float, default=30, help="of each request, in ms")
    parser.add_argument("--runs", type=int, default=5, help="timed runs of each command")
    parser.add_argument("--binaries", type=Path, help="a folder with skz and skzgrep, in place of a build")
    return parser.parse_args()


class Server(ThreadingHTTPServer):
    """Serves one file, and notes the length of each answer, whether or not all of that is read."""

    request_queue_size = 128

    def __init__(self, path: Path, delay: float) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.path, self.delay = path, delay
        self.answers: list[int] = []
        self.url = f"http://127.0.0.1:{self.server_port}/{path.name}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def handle_error(self, *_: object) -> None:
        if not isinstance(sys.exc_info()[1], ConnectionError):
            raise


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Server

    def do_GET(self) -> None:
        size = self.server.path.stat().st_size
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        start, end = (int(asked[1]), min(int(asked[2]) + 1, size)) if asked else (0, size)
        self.server.answers.append(end - start)
        time.sleep(self.server.delay)
        self.send_response(206 if asked else 200)
        if asked:
            self.send_header("Content-Range", f"bytes {start}-{end - 1}/{size}")
        self.send_header("Content-Length", str(end - start))
        self.send_header("ETag", f'"{size}"')
        self.end_headers()
        with self.server.path.open("rb") as file:
            self.connection.sendfile(file, start, end - start)

    def log_message(self, *_: object) -> None:
        pass


def compress(skz: Path, copies: Iterable[bytes], count: int, archive: Path) -> None:
    """One line in the middle has a word that no other has."""
    with archive.open("wb") as file, subprocess.Popen([skz], stdin=subprocess.PIPE, stdout=file) as child:
        assert child.stdin
        for index, copy in enumerate(copies):
            child.stdin.write(copy + (f"\t{ONCE}\n".encode() if index == count // 3 else b""))
    if child.returncode != 0:
        sys.exit("compressing has failed")


def sparse(name: str, search: Command, server: Server, runs: int, has_target: bool) -> None:
    """The worst count of requests and bytes among the runs, and the median time."""
    expected, costs = run_once([*search, server.path], keep_output=True).output, []
    for _ in range(runs):
        server.answers.clear()
        timing = run_once([*search, server.url], keep_output=True)
        check(timing.output, expected, name)
        costs.append((len(server.answers), sum(server.answers), timing.seconds))
    requests, sent, seconds = max(it[0] for it in costs), max(it[1] for it in costs), [it[2] for it in costs]
    share, median = sent / server.path.stat().st_size, statistics.median(seconds)
    worst = max(requests / 40, share / 0.1, median / 1)
    ours = f"{requests} requests, {share:.1%}, {milliseconds(median)}"
    row(name, ours, "40, 10%, 1 s allowed" if has_target else "", worst, most=1 if has_target else None)


def other_words(text: bytes, skzgrep: Path, server: Server) -> None:
    folded = text.lower()
    words, missed = [word for word in OTHER_WORDS if word.lower().encode() not in folded], 0
    for word in words:
        server.answers.clear()
        seconds = run_once([skzgrep, word, server.url], keep_output=False).seconds
        missed += len(server.answers) > 40 or sum(server.answers) > server.path.stat().st_size / 10 or seconds > 1
    row("other absent words that exceed those bounds", f"{missed} of {len(words)}", "", missed / len(words))


def dense(name: str, search: Command, server: Server, runs: int, most: float | None) -> None:
    copy = server.path.with_suffix(".copy")
    download = shlex.join(["curl", "-sf", "-o", str(copy), server.url])
    both: Command = ["sh", "-c", f"{download} && exec {shlex.join(map(str, [*search, copy]))}"]
    ours, peer = race([[*search, server.url], both], runs)
    check(ours.output, peer.output, name)
    row(name, milliseconds(ours.seconds), milliseconds(peer.seconds), ours.seconds / peer.seconds, most=most)


def measure(path: Path, arguments: argparse.Namespace, skz: Path, skzgrep: Path, archive: Path) -> None:
    text, size, runs = path.read_bytes().removesuffix(b"\n") + b"\n", arguments.size * 10**6, arguments.runs
    rising = RisingLog(path, size) if STAMP.match(text) else None
    count = rising.copies if rising else max(1, round(size / len(text)))
    compress(skz, rising.all_copies() if rising else (text for _ in range(count)), count, archive)
    server = Server(archive, arguments.delay / 1000)
    heading(f"{path.name}: an archive of {archive.stat().st_size / 1e6:.1f} MB")
    sparse("an absent word", [skzgrep, ABSENT], server, runs, has_target=True)
    other_words(text, skzgrep, server)
    if rising:
        sparse("a window of a thousandth", [skzgrep, *rising.thousandth()[0], ""], server, runs, has_target=True)
    sparse("a word in one line", [skzgrep, "-n", ONCE], server, runs, has_target=False)
    sparse("the last ten lines", [skzgrep, "--last=10", ""], server, runs, has_target=False)
    dense("every line, beside curl and a search of the file", [skzgrep, ""], server, runs, most=1.5)
    dense("a count of every line, the same", [skzgrep, "-c", ""], server, runs, most=None)
    server.shutdown()


def main() -> None:
    arguments = parse_arguments()
    require("curl")
    skz, skzgrep = binaries(arguments.binaries)
    with tempfile.TemporaryDirectory() as folder:
        for path in arguments.logs:
            measure(path, arguments, skz, skzgrep, Path(folder) / "long.skz")


if __name__ == "__main__":
    main()
