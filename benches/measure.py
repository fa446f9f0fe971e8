"""Running whole processes and timing them, and printing the results beside their targets."""

import math
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MIB = 1 << 20

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Timing:
    seconds: float
    output: bytes


def require(*tools: str) -> None:
    missing = [tool for tool in tools if shutil.which(tool) is None]
    if missing:
        sys.exit(f"these must be installed: {', '.join(missing)}")


def binaries(folder: Path | None) -> tuple[Path, Path]:
    """`skz` and `skzgrep` from `folder`, or else freshly built."""
    if folder is None:
        target = ROOT / "target"
        subprocess.run(["cargo", "build", "--release", "--target-dir", target], cwd=ROOT, check=True)
        folder = target / "release"
    return folder.resolve() / "skz", folder.resolve() / "skzgrep"


def run_once(command: Command, keep_output: bool, is_search: bool = False) -> Timing:
    """Runs a command with its output to a pipe. Status 1 is a search that found nothing."""
    program = shutil.which(command[0]) or sys.exit(f"{command[0]} is not installed")
    reader, writer = os.pipe()
    actions = [(os.POSIX_SPAWN_DUP2, writer, 1), (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0)]
    environment = {b"LC_ALL": b"C.UTF-8", b"PATH": os.environb[b"PATH"]}
    chunks = []
    start = time.perf_counter()
    child = os.posix_spawn(program, list(command), environment, file_actions=actions)
    os.close(writer)
    while chunk := os.read(reader, 1 << 16):
        if keep_output:
            chunks.append(chunk)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    seconds = time.perf_counter() - start
    os.close(reader)
    is_search = is_search or Path(program).name in ("skzgrep", "rg", "ugrep", "grep")
    if status != 0 and not (status == 1 and is_search):
        sys.exit(f"status {status} from {command}")
    return Timing(seconds, b"".join(chunks))


def race(commands: Sequence[Command], runs: int) -> list[Timing]:
    """Each command's median time, taken in turn after one run that warms the page cache."""
    outputs = [run_once(command, keep_output=True).output for command in commands]
    rounds = [[run_once(command, keep_output=False).seconds for command in commands] for _ in range(runs)]
    return [Timing(statistics.median(times), output) for times, output in zip(zip(*rounds), outputs)]


def save(command: Command, path: Path) -> Path:
    """Writes a command's output to `path`, unless an earlier section has."""
    if not path.exists():
        partial = path.with_suffix(".partial")
        with partial.open("wb") as file:
            subprocess.run(command, stdout=file, check=True)
        partial.rename(path)
    return path


def with_peak_memory(command: Command, report: Path) -> Command:
    """The command under GNU time. A process started from Python would count Python's pages too."""
    return ["time", "--quiet", "--format=%M", f"--output={report}", *command]


def peak_mib(report: Path) -> float:
    return int(report.read_text()) / 1024


def geometric_mean(values: Iterable[float]) -> float:
    return math.exp(statistics.fmean(map(math.log, values)))


def heading(title: str) -> None:
    print(f"\n### {title}\n\n| Measure | skz | Peer | Ratio | Target | |\n|---|--:|--:|--:|--:|---|", flush=True)


def row(
    measure: str, ours: str, peer: str, ratio: float, least: float | None = None, most: float | None = None
) -> None:
    target = f"≥ {least:g}" if least else f"≤ {most:g}" if most else ""
    missed = (least is not None and ratio < least) or (most is not None and ratio > most)
    measure = measure.replace("|", "\\|")
    print(f"| {measure} | {ours} | {peer} | {ratio:.2f} | {target} | {'missed' if missed else ''} |", flush=True)


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 0.1 else f"{seconds * 1000:.0f} ms"


def two_digits(figure: float) -> str:
    return f"{figure:.2f}" if figure < 0.995 else f"{figure:.1f}" if figure < 9.95 else f"{figure:.0f}"
