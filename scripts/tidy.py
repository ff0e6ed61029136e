#!/usr/bin/python3
"""Runs clang-tidy on source files, but for those that it has passed with the same headers.

Usage: scripts/tidy.py BUILD_DIRECTORY FILE...
The passes are remembered in $XDG_CACHE_HOME/furca/tidy, so they outlive a checkout.

Most of clang-tidy's time on a file goes to the standard headers. So the files of a folder are
joined and checked as one. If that fails, as it also does where two of them have a private name in
common, each half is checked on its own, down to single files."""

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


def compiler_and_flags(entry: dict[str, str]) -> list[str]:
    """The compile command without its files. Clang cannot read GCC's precompiled header."""
    words = iter(shlex.split(entry["command"]))
    kept = []
    for word in words:
        if word in ("-o", "-c", "-include"):
            next(words)
        elif word != "-Winvalid-pch":
            kept.append(word)
    return kept


@dataclass
class Source:
    file: Path
    command: tuple[str, ...]
    directory: str
    stamp: Path

    def private_names(self) -> set[str]:
        """Roughly, the names that are declared in its unnamed namespaces, and the templates that it
        instantiates explicitly."""
        text = self.file.read_text()
        blocks = re.findall(r"^namespace\n\{\n(.*?)^\} // namespace$", text,
                            re.MULTILINE | re.DOTALL)
        heads = "\n".join(re.findall(r"^\w[^(;{]*.", "".join(blocks), re.MULTILINE))
        matches = re.findall(r"(?:struct|class) (\w+)|(\w+)(?: =|[({])", heads)
        return {*(name for match in matches for name in match if name),
                *re.findall(r"^template \w+ (\w+)<", text, re.MULTILINE)}


@functools.cache
def digest_of(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).digest()


def source_of(entry: dict[str, str], configuration: bytes) -> Source:
    command = compiler_and_flags(entry)
    rule = subprocess.check_output([*command, "-w", "-M", entry["file"]], cwd=entry["directory"],
                                   text=True)
    inputs = shlex.split(rule.replace("\\\n", " "))[1:]
    key = ((configuration + shlex.join(command).encode()).replace(bytes(ROOT), b"")
           + b"".join(digest_of(Path(entry["directory"], name)) for name in inputs))
    return Source(Path(entry["file"]), tuple(command), entry["directory"],
                  CACHE / hashlib.sha256(key).hexdigest())


def batches_of(sources: list[Source]) -> list[list[Source]]:
    """Each has files of one folder, with the same flags and different private names."""
    batches: list[tuple[list[Source], set[str]]] = []
    for source in sources:
        names = source.private_names()
        for batch, taken in batches:
            if ((batch[0].file.parent, batch[0].command) == (source.file.parent, source.command)
                    and not names & taken):
                batch.append(source)
                taken |= names
                break
        else:
            batches.append(([source], names))
    return sorted((batch for batch, _ in batches), key=len, reverse=True)


def faults_of(batch: list[Source]) -> list[str]:
    """What clang-tidy says of each file that fails."""
    first = batch[0]
    with tempfile.NamedTemporaryFile("w", suffix=".cc") as joined:
        joined.write("".join(source.file.read_text() for source in batch))
        joined.flush()
        result = subprocess.run(
            ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}",
             joined.name if len(batch) > 1 else str(first.file), "--", *first.command[1:],
             "-iquote", str(first.file.parent)],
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
