"""Sizes, and the speed and memory of compressing and decoding."""

import json
import re
import statistics
import subprocess
import time
from pathlib import Path

from measure import MIB, Command, Timing, heading, milliseconds, peak_mib, race, row, run_once, save, with_peak_memory
from setting import LZSS, Setting


def compressed_len(command: Command, text: Path) -> int:
    return len(run_once([*command, "-c", text], keep_output=True).output)


def size_row(measure: str, ours: int, peer: int, text: Path, most: float | None = None) -> None:
    total = text.stat().st_size
    row(measure, f"{ours / total:.2%}", f"{peer / total:.2%}", ours / peer, most=most)


def speed_row(measure: str, ours: Timing, peer: Timing, text: Path, least: float | None = None) -> None:
    ours_speed, peer_speed = (f"{text.stat().st_size / t.seconds / 1e6:.0f} MB/s" for t in (ours, peer))
    row(measure, ours_speed, peer_speed, peer.seconds / ours.seconds, least)


def size_and_speed(setting: Setting) -> None:
    heading("Compressing")
    skz, text = setting.skz, setting.text
    commands: list[Command] = [
        [skz, LZSS, "-T1"], [skz, LZSS, "-T2"], [skz, "-T1", "-1"], ["gzip", "-6"], ["zstd", "-3", "--single-thread"], ["lz4", "-1"],
    ]  # fmt: skip
    one, two, fast, gzip, zstd, lz4 = race([[*command, "-c", text] for command in commands], setting.runs)
    size_row("`lzss` size, `gzip -6`", len(one.output), len(gzip.output), text, 1.10)
    size_row("`lzss` size, `zstd -3`", len(one.output), len(zstd.output), text)
    speed_row("`lzss -T1` speed, `gzip -6`", one, gzip, text, 2)
    speed_row("`lzss -T1` speed, `zstd -3`", one, zstd, text)
    speed_row("`-T2` speed, `-T1`", two, one, text, 1.7)
    size_row("`-1` size, `lz4 -1`", len(fast.output), len(lz4.output), text, 0.85)
    speed_row("`-1 -T1` speed, `gzip -6`", fast, gzip, text, 5)


def small_archives(setting: Setting) -> None:
    heading("Small archives")
    skz, text = setting.skz, setting.text
    best = run_once([skz, LZSS, "-9", "-T1", "-c", text], keep_output=True)
    size_row("`lzss -9` size, `gzip -6`", len(best.output), compressed_len(["gzip", "-6"], text), text, 1)
    speed = text.stat().st_size / best.seconds / 1e6
    row("`lzss -9 -T1` speed, one run", f"{speed:.1f} MB/s", "2 MB/s", speed / 2, 1)
    huffman = compressed_len([skz, "--method=huffman"], text)
    size_row("`huffman` size, `gzip -9`", huffman, compressed_len(["gzip", "-9"], text), text, 1)
    smallest = compressed_len([skz, "--method=huffman", "-9"], text)
    size_row("`huffman -9` size, `zstd -3`", smallest, compressed_len(["zstd", "-3"], text), text, 1)
    size_row("`huffman -9` size, `zstd -9`", smallest, compressed_len(["zstd", "-9"], text), text)
    fast = save([skz, "-1", "-c", text], setting.folder / "fast.skz")
    size_row("`--recompress` size, `-1`", compressed_len([skz, "--recompress"], fast), fast.stat().st_size, text, 0.8)


def other_texts(setting: Setting) -> None:
    heading("Other texts")
    for name, text in (("prose", setting.prose), ("source code", setting.source)):
        if text:
            size_row(f"default size on {name}, `lz4 -1`", compressed_len([setting.skz], text), compressed_len(["lz4", "-1"], text), text, 0.85)
    if setting.prose:
        runs = {"zeros": b"\0", "a short period": b"abcdefg"}
        paths = [setting.folder / f"period-{len(unit)}" for unit in runs.values()]
        for path, unit in zip(paths, runs.values()):
            path.write_bytes(unit * (4_000_000 // len(unit)))
        prose, *timings = race([[setting.skz, LZSS, "-9", "-c", path] for path in (setting.prose, *paths)], setting.runs)
        for name, timing in zip(runs, timings):
            times = milliseconds(timing.seconds), milliseconds(prose.seconds)
            row(f"`lzss -9` time on 4 MB of {name}, on prose", *times, timing.seconds / prose.seconds, most=3)


def decoding(setting: Setting) -> None:
    heading("Decoding")
    skz, text, archive = setting.skz, setting.long_text, setting.archive()
    tests: list[Command] = [
        [skz, "-T1", "-t", archive],
        ["lz4", "-q", "-t", setting.foreign("lz4")],
        [skz, "-T1", "-t", setting.archive("--method=huffman")],
        ["zstd", "-q", "-t", setting.foreign("zstd")],
    ]
    with text.open("rb") as file:
        middle = sum(chunk.count(b"\n") for chunk in iter(lambda: file.read(MIB), b"")) // 2 + 1
    seek: Command = [skz, "-dc", f"--lines={middle}-{middle + 9}", archive]
    lzss, lz4, huffman, zstd, ten_lines = race([*tests, seek], setting.runs)
    speed_row("`-T1 -t`, `lz4 -t`", lzss, lz4, text, 2)
    speed_row("`-T1 -t` on `huffman`, `zstd -t`", huffman, zstd, text, 1)
    row("ten lines from the middle, `-T1 -t`", milliseconds(ten_lines.seconds), milliseconds(lzss.seconds), lzss.seconds / ten_lines.seconds, 20)
    ours, liblz4 = map(statistics.median, zip(*(speeds_in_memory(setting) for _ in range(setting.runs))))
    row("in memory, `skz -b` with checksums, `lz4 -b` without", f"{ours:.0f} MB/s", f"{liblz4:.0f} MB/s", ours / liblz4, 1)


def speeds_in_memory(setting: Setting) -> tuple[float, float]:
    report = run_once([setting.skz, LZSS, "-b", "-T1", "--json", setting.text], keep_output=True).output
    lz4 = subprocess.run(["lz4", "-b1", "-i1", setting.text], capture_output=True, text=True, check=True)
    lz4_speeds = re.findall(r"MB/s *, *([0-9.]+) MB/s", lz4.stdout + lz4.stderr)
    return json.loads(report.splitlines()[0])["decode_mb_per_s"], float(lz4_speeds[-1])


def memory(setting: Setting) -> None:
    heading("Peak memory on two threads")
    report = setting.folder / "memory"
    commands: dict[str, tuple[Command, int]] = {
        "compress `lzss`": ([setting.skz, LZSS, "-T2", "-c", setting.long_text], 64),
        "decode `lzss`": ([setting.skz, "-T2", "-dc", setting.archive()], 64),
        "search `lzss`, every line matching": ([setting.skzgrep, "-j2", "-nF", "", setting.archive()], 64),
        "compress `columns`": ([setting.skz, "-T2", "--method=columns", "-c", setting.long_text], 128),
        "decode `columns`": ([setting.skz, "-T2", "-dc", setting.archive("--method=columns")], 64),
        "search `columns`, every line matching": ([setting.skzgrep, "-j2", "-nF", "", setting.archive("--method=columns")], 64),
    }
    for name, (command, most) in commands.items():
        with subprocess.Popen(with_peak_memory(command, report), stdout=subprocess.PIPE) as child:
            while child.stdout and child.stdout.read(MIB):
                time.sleep(0.002)
        peak = peak_mib(report)
        row(f"{name}, into a slow reader", f"{peak:.1f} MiB", f"{most} MiB", peak / most, most=1)
