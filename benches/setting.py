"""What a benchmark runs on."""

from dataclasses import dataclass
from pathlib import Path

from measure import save


@dataclass(frozen=True)
class Query:
    kind: str
    flags: str
    pattern: str

    def for_grep(self) -> list[str]:
        return [self.flags, "-e", self.pattern]

    def for_ripgrep(self) -> list[str]:
        """Its regular expressions are extended ones already."""
        flags = self.flags.replace("E", "")
        return [*([] if flags == "-" else [flags]), "-e", self.pattern]


LZSS = "--method=lzss"
ABSENT = Query("absent", "-F", "hippopotamus")


@dataclass(frozen=True)
class Setting:
    skz: Path
    skzgrep: Path
    text: Path
    long_text: Path
    prose: Path | None
    source: Path | None
    queries: list[Query]
    runs: int
    folder: Path

    def of_kind(self, kind: str) -> list[Query]:
        return [query for query in self.queries if query.kind == kind]

    def archive(self, *flags: str) -> Path:
        """The long text, compressed by skz with `lzss`, unless a flag names another method."""
        return save([self.skz, LZSS, *flags, "-c", self.long_text], self.folder / f"long{''.join(flags)}.skz")

    def foreign(self, tool: str) -> Path:
        """The long text, compressed by a peer at its default level."""
        suffix = {"gzip": "gz", "zstd": "zst", "lz4": "lz4"}[tool]
        return save([tool, "-c", self.long_text], self.folder / f"long.{suffix}")
