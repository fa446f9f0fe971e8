"""Search speed, beside ripgrep on the plain text unless a row says otherwise."""

import hashlib
import random
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from measure import Command, geometric_mean, heading, milliseconds, peak_mib, race, row, run_once, with_peak_memory
from setting import ABSENT, LZSS, Query, Setting

TARGETS = {"rare": 15.0, "common": 1.5, "rare-regex": 10.0, "common-regex": 1.3}
COUNT = ["-c"]


def compare(setting: Setting, ours: Command, peers: Sequence[Command]) -> tuple[float, float]:
    """Our time and the fastest peer's. ripgrep prints no count of zero."""
    mine, *theirs = race([ours, *peers], setting.runs)
    if any(timing.output != mine.output and (timing.output, mine.output) != (b"", b"0\n") for timing in theirs):
        sys.exit(f"{ours} does not give its peer's answer")
    return mine.seconds, min(timing.seconds for timing in theirs)


def against_ripgrep(
    setting: Setting, query: Query, path: Path, flags: Sequence[str] = COUNT, own_flags: Sequence[str] = ()
) -> tuple[float, float]:
    ours: Command = [setting.skzgrep, *own_flags, *flags, *query.for_grep(), path]
    return compare(setting, ours, [["rg", *flags, *query.for_ripgrep(), setting.long_text]])


def summarize(measure: str, times: Sequence[tuple[float, float]], least: float | None = None) -> None:
    """One row for the geometric mean of several searches."""
    if times:
        ours, peer = (geometric_mean(column) for column in zip(*times))
        row(measure, milliseconds(ours), milliseconds(peer), peer / ours, least)


def query_classes(setting: Setting) -> None:
    heading("Searching `lzss`")
    archive = setting.archive()
    for kind in dict.fromkeys(query.kind for query in setting.queries):
        queries = setting.of_kind(kind)
        times = [against_ripgrep(setting, query, archive) for query in queries]
        summarize(f"**{kind}**", times, TARGETS.get(kind))
        for query, pair in zip(queries, times):
            summarize(f"`{query.flags} '{query.pattern}'`", [pair])
    for flags in (["-c", "-i"], ["-n", "-C2"]):
        times = [against_ripgrep(setting, query, archive, flags) for query in setting.of_kind("rare")]
        summarize(f"**rare** with `{' '.join(flags)}`", times, 10)


def without_filters(setting: Setting) -> None:
    heading("Searching every block for an absent word")
    archive = setting.archive()
    summarize("`--no-filter`", [against_ripgrep(setting, ABSENT, archive, own_flags=["--no-filter"])], 1)
    ours: Command = [setting.skzgrep, "--no-filter", "-c", *ABSENT.for_grep(), archive]
    peer: Command = ["rg", "-zc", *ABSENT.for_ripgrep(), setting.foreign("zstd")]
    summarize("`--no-filter`, `rg -z` on `zstd -3`", [compare(setting, ours, [peer])], 5)


def other_methods(setting: Setting) -> None:
    heading("Searching other methods for the rare queries")
    rare = setting.of_kind("rare")
    huffman = setting.archive("--method=huffman")
    summarize("`huffman`", [against_ripgrep(setting, query, huffman) for query in rare], 10)
    manber = setting.archive("--method=manber", "--no-filter")
    for threads, least in (("-j1", 1), ("-j2", 1.5)):
        own_flags = ["--strategy=direct", threads]
        times = [against_ripgrep(setting, query, manber, own_flags=own_flags) for query in rare]
        summarize(f"`manber` without filters, `{' '.join(own_flags)}`", times, least)


def other_inputs(setting: Setting) -> None:
    heading("Searching other inputs")
    times = [against_ripgrep(setting, query, setting.long_text) for query in setting.queries]
    summarize("the plain text, all queries", times, 0.8)
    one_of_each = {query.kind: query for query in reversed(setting.queries)}.values()
    for tool in ("gzip", "zstd"):
        times = [against_both_peers(setting, query, setting.foreign(tool)) for query in one_of_each]
        summarize(f"{tool}, the first query of each class, the faster of `rg -z` and `ugrep -z`", times, 1)
    plain, archives = thousand_files(setting)
    ours: Command = [setting.skzgrep, "-rl", *ABSENT.for_grep(), archives]
    peer: Command = ["rg", "--no-ignore", "-l", *ABSENT.for_ripgrep(), plain]
    summarize("`-rlF` for an absent word in 1,000 archives", [compare(setting, ours, [peer])], 1)


def against_both_peers(setting: Setting, query: Query, path: Path) -> tuple[float, float]:
    peers: list[Command] = [["rg", "-zc", *query.for_ripgrep(), path], ["ugrep", "-zc", *query.for_grep(), path]]
    return compare(setting, [setting.skzgrep, "-c", *query.for_grep(), path], peers)


def thousand_files(setting: Setting) -> tuple[Path, Path]:
    plain, archives = setting.folder / "plain", setting.folder / "archives"
    for folder in (plain, archives):
        if not folder.exists():
            folder.mkdir()
            subprocess.run(["split", "--number=l/1000", "--suffix-length=3", setting.text, f"{folder}/"], check=True)
            if folder == archives:
                subprocess.run([setting.skz, LZSS, "-r", "--rm", archives], check=True)
    return plain, archives


def long_list(setting: Setting) -> None:
    """Up to a hundred of the hashes are ids from the text."""
    heading("Searching the plain text for 100,000 hashes, beside GNU grep")
    ids = sorted(set(re.findall(rb"\b[0-9a-f]{32}\b", setting.text.read_bytes())))
    hashes = random.Random(1).sample(ids, min(100, len(ids)))
    hashes += [hashlib.sha256(b"%d" % n).hexdigest()[:32].encode() for n in range(100_000 - len(hashes))]
    path, report = setting.folder / "hashes", setting.folder / "memory"
    path.write_bytes(b"\n".join(hashes) + b"\n")
    for flags in ("-cF", "-ciF"):
        commands: list[Command] = [[tool, flags, "-f", path, setting.text] for tool in (setting.skzgrep, "grep")]
        summarize(f"`{flags}`, time", [compare(setting, commands[0], commands[1:])], 3)
        peaks = []
        for command in commands:
            run_once(with_peak_memory(command, report), keep_output=False, is_search=True)
            peaks.append(peak_mib(report))
        row(f"`{flags}`, peak memory", f"{peaks[0]:.0f} MiB", f"{peaks[1]:.0f} MiB", peaks[0] / peaks[1], most=1)
