"""Seeded ways to store a text for `agreement.py`: archives, other formats, bundles, and damage."""

import gzip
import io
import itertools
import subprocess
import tarfile
import time
import zipfile
from pathlib import Path
from random import Random

METHODS = ["columns"] * 14 + ["lzss"] * 4 + ["huffman", "stored", "manber", "forward"]


def store(rng: Random, text: bytes, skz: Path) -> tuple[str, bytes]:
    """A file's suffix and its bytes."""
    suffix = rng.choices(["log", "skz", "gz", "skz.gz", "tar", "zip"], [12, 76, 4, 1, 4, 3])[0]
    match suffix:
        case "log":
            return suffix, text
        case "gz":
            return suffix, b"".join(gzip.compress(part, mtime=0) for part in split(rng, text, rng.randint(1, 2)))
        case "skz.gz":
            return suffix, gzip.compress(archive(rng, text, skz), mtime=0)
        case "skz":
            return suffix, b"".join(archive(rng, part, skz) for part in split(rng, text, rng.choice([1, 1, 1, 1, 2, 4])))
    members = [rng.choice([part, gzip.compress(part, mtime=0), archive(rng, part, skz)]) for part in split(rng, text, 3)]
    rng.shuffle(members)
    return suffix, tar(members) if suffix == "tar" else zipped(members)


def split(rng: Random, text: bytes, count: int) -> list[bytes]:
    """Mostly at the ends of lines."""
    cuts = [rng.randint(0, len(text)) for _ in range(count - 1)]
    cuts = sorted(text.find(b"\n", cut) + 1 if rng.random() < 0.8 else cut for cut in cuts)
    return [text[start:end] for start, end in itertools.pairwise([0, *cuts, len(text)])]


def archive(rng: Random, text: bytes, skz: Path) -> bytes:
    method = rng.choice(METHODS)
    # A block of less than 1 KiB is never written as columns.
    sizes = [1500, 2000, 2500, 2500, 4000, 8000, 20_000] if method == "columns" else [64, 150, 400, 1000, 4000, 20_000]
    flags = [f"--method={method}", f"--block-size={rng.choice(sizes)}", rng.choice(["-1", "-4", "-6", "-6", "-9"])]
    flags += [flag for flag in ("--no-filter", "--rsyncable") if rng.random() < 0.08]
    if rng.random() < 0.9:
        return subprocess.run([skz, "-T1", *flags], input=text, stdout=subprocess.PIPE, check=True).stdout
    return flushed(split(rng, text, 8), [str(skz), "--flush-interval=1ms", *flags])


def flushed(parts: list[bytes], command: list[str]) -> bytes:
    """Where the pieces end depends on the clock too, so that the seed alone does not bring them back."""
    with Path("flushed").open("w+b") as file:
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=file) as writer:
            assert writer.stdin is not None
            for part in parts:
                writer.stdin.write(part)
                writer.stdin.flush()
                time.sleep(0.003)
        if writer.returncode != 0:
            raise subprocess.CalledProcessError(writer.returncode, command)
        Path(file.name).unlink()
        file.seek(0)
        return file.read()


def tar(members: list[bytes]) -> bytes:
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as bundle:
        for number, member in enumerate(members):
            header = tarfile.TarInfo(f"logs/{number}")
            header.size, header.mtime = len(member), 1_720_000_000
            bundle.addfile(header, io.BytesIO(member))
    return out.getvalue()


def zipped(members: list[bytes]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as bundle:
        for number, member in enumerate(members):
            method = zipfile.ZIP_DEFLATED if number % 2 else zipfile.ZIP_STORED
            bundle.writestr(zipfile.ZipInfo(f"logs/{number}", (2024, 7, 1, 0, 0, 0)), member, method)
    return out.getvalue()


def damage(rng: Random, data: bytes) -> bytes:
    """Flips a bit, cuts the end or the start off, or has a stretch zeroed or lost."""
    at = rng.randrange(len(data) or 1)
    before, after, length = data[:at], data[at:], rng.choice([1, 30, 500, 4096])
    flipped = bytes(byte ^ 1 << rng.randrange(8) for byte in after[:1])
    choices = [
        before + flipped + after[1:],
        before,
        before + bytes(len(after[:length])) + after[length:],
        before + after[length:],
        before + data,
        after,
    ]
    return rng.choices(choices, [6, 4, 3, 2, 2, 1])[0]
