#!/usr/bin/python3
"""Runs clang-tidy on source files, but for those that it has passed with the same headers.

Usage: scripts/tidy.py BUILD_DIRECTORY FILE...
The passes are remembered in $XDG_CACHE_HOME/furca/tidy, so they outlive a checkout.

Most of clang-tidy's time on a file goes to the libraries' headers. So files are joined and checked
as one, unless a name that is private to one has another meaning in another. If a joined file fails,
each half of it is checked on its own, down to single files."""

import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "furca" / "tidy"
# With more files the headers' share hardly falls, and finding a fault by halving takes longer.
LARGEST_BATCH = 24


def compiler_and_flags(entry: dict[str, str]) -> list[str]:
    """The compile command without its files."""
    words = iter(shlex.split(entry["command"]))
    kept = []
    for word in words:
        if word in ("-o", "-c"):
            next(words)
        else:
            kept.append(word)
    return kept


def declared_names(text: str) -> set[str]:
    """Roughly, the names that this C++ declares outside classes and functions. A name in capitals
    is taken for the call of a macro."""
    heads = "\n".join(re.findall(r"^\w[^(;{]*.", text, re.MULTILINE))
    matches = re.findall(r"(?:struct|class) (\w+)|(?<!::)\b(\w+)(?: =|[({])", heads)
    return {name for match in matches for name in match if name and not name.isupper()}


@functools.cache
def names_in_header(header: Path) -> set[str]:
    return declared_names(header.read_text()) if header.is_relative_to(ROOT) else set()


@dataclass
class Source:
    file: Path
    command: tuple[str, ...]
    directory: str
    headers: list[Path]
    stamp: Path

    @functools.cached_property
    def private_names(self) -> set[str]:
        """Those of its unnamed namespaces, and the templates that it instantiates explicitly."""
        text = self.file.read_text()
        blocks = re.findall(r"^namespace\n\{\n(.*?)^\} // namespace$", text,
                            re.MULTILINE | re.DOTALL)
        return declared_names("".join(blocks)) | set(
            re.findall(r"^template \w+ (\w+)<", text, re.MULTILINE))

    @functools.cached_property
    def visible_names(self) -> set[str]:
        return self.private_names.union(*map(names_in_header, self.headers))

    @functools.cached_property
    def directives(self) -> list[str]:
        """Its lines that would change the meaning of the files after it."""
        return re.findall(r"^ *((?:using namespace|#define) .*)", self.file.read_text(),
                          re.MULTILINE)

    def can_join(self, other: "Source") -> bool:
        return ((self.command, self.directives) == (other.command, other.directives)
                and self.private_names.isdisjoint(other.visible_names)
                and other.private_names.isdisjoint(self.visible_names))

    def movable_text(self) -> str:
        """Its text, with whole paths for the headers that lie beside it."""
        def located(name: re.Match[str]) -> str:
            header = self.file.parent / name[0]
            return str(header) if header.exists() else name[0]
        return re.sub(r'(?<=^#include ")[^"]+', located, self.file.read_text(), flags=re.MULTILINE)


@functools.cache
def digest_of(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).digest()


def source_of(entry: dict[str, str], configuration: bytes) -> Source:
    command = compiler_and_flags(entry)
    rule = subprocess.check_output([*command, "-w", "-M", entry["file"]], cwd=entry["directory"],
                                   text=True)
    inputs = [Path(entry["directory"], name) for name in shlex.split(rule.replace("\\\n", " "))[1:]]
    key = ((configuration + shlex.join(command).encode()).replace(bytes(ROOT), b"")
           + b"".join(map(digest_of, inputs)))
    return Source(inputs[0], tuple(command), entry["directory"], inputs[1:],
                  CACHE / hashlib.sha256(key).hexdigest())


def batches_of(sources: list[Source]) -> list[list[Source]]:
    """The files with the most headers are joined with each other, and are checked first."""
    batches: list[list[Source]] = []
    for source in sorted(sources, key=lambda source: -len(source.headers)):
        for batch in batches:
            if len(batch) < LARGEST_BATCH and all(map(source.can_join, batch)):
                batch.append(source)
                break
        else:
            batches.append([source])
    return batches


def joined_text(batch: list[Source]) -> str:
    """A namespace's alias stands in it only once, since clang-tidy calls a second one unused."""
    lines = "".join(source.movable_text() for source in batch).splitlines(keepends=True)
    return "".join(line for place, line in enumerate(lines)
                   if not re.match(r"namespace \w+ =", line) or lines.index(line) == place)


def faults_of(batch: list[Source]) -> list[str]:
    """What clang-tidy says of each file that fails."""
    first = batch[0]
    with tempfile.NamedTemporaryFile("w", suffix=".cc") as joined:
        joined.write(joined_text(batch))
        joined.flush()
        result = subprocess.run(
            ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}",
             joined.name if len(batch) > 1 else str(first.file), "--", *first.command[1:]],
            cwd=first.directory, capture_output=True, text=True)
    if result.returncode == 0:
        for source in batch:
            source.stamp.touch()
        return []
    if len(batch) == 1:
        return [result.stdout + result.stderr]
    half = len(batch) // 2
    return faults_of(batch[:half]) + faults_of(batch[half:])


def main(build: str, *files: str) -> int:
    commands = json.loads((Path(build) / "compile_commands.json").read_text())
    entries = {Path(entry["file"]).resolve(): entry for entry in commands}
    if unknown := [file for file in files if Path(file).resolve() not in entries]:
        sys.exit(f"No target of the build has {', '.join(unknown)}")
    configuration = ((ROOT / ".clang-tidy").read_bytes()
                     + subprocess.check_output(["clang-tidy", "--version"]))
    CACHE.mkdir(parents=True, exist_ok=True)
    n_failed = 0
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        sources = pool.map(lambda file: source_of(entries[Path(file).resolve()], configuration),
                           files)
        unchecked = [source for source in sources if not source.stamp.exists()]
        for faults in pool.map(faults_of, batches_of(unchecked)):
            n_failed += len(faults)
            print("".join(faults), end="", flush=True)
    print(f"{len(unchecked) - n_failed} passed, {len(files) - len(unchecked)} skipped, "
          f"{n_failed} failed")
    return int(n_failed > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
