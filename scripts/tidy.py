#!/usr/bin/python3
"""Runs clang-tidy on source files, but for those whose preprocessed text it has already passed.

Usage: scripts/tidy.py BUILD_DIRECTORY FILE...
The passes are remembered in $XDG_CACHE_HOME/furca/tidy, so they outlive a checkout."""

import hashlib
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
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


def check(entry: dict[str, str], configuration: bytes) -> tuple[str, str]:
    """Returns `skipped`, `passed` or `failed`, and what clang-tidy said."""
    command = compiler_and_flags(entry)
    # Comments and macros are kept, since checks look at them too.
    text = subprocess.run([*command, "-E", "-C", "-dD", entry["file"]], cwd=entry["directory"],
                          capture_output=True).stdout
    key = (configuration + shlex.join(command).encode() + text).replace(bytes(ROOT), b"")
    stamp = CACHE / hashlib.sha256(key).hexdigest()
    if text and stamp.exists():
        return "skipped", ""
    result = subprocess.run(["clang-tidy", "--quiet", entry["file"], "--", *command[1:]],
                            cwd=entry["directory"], capture_output=True, text=True)
    if result.returncode != 0:
        return "failed", result.stdout + result.stderr
    stamp.touch()
    return "passed", ""


def main(build: str, *files: str) -> int:
    commands = json.loads((Path(build) / "compile_commands.json").read_text())
    entries = {Path(entry["file"]).resolve(): entry for entry in commands}
    if unknown := [file for file in files if Path(file).resolve() not in entries]:
        sys.exit(f"No target of the build has {', '.join(unknown)}")
    configuration = ((ROOT / ".clang-tidy").read_bytes()
                     + subprocess.check_output(["clang-tidy", "--version"]))
    CACHE.mkdir(parents=True, exist_ok=True)
    outcomes = []
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for outcome, text in pool.map(
                lambda file: check(entries[Path(file).resolve()], configuration), files):
            outcomes.append(outcome)
            print(text, end="", flush=True)
    print(", ".join(f"{outcomes.count(kind)} {kind}" for kind in ("passed", "skipped", "failed")))
    return int("failed" in outcomes)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
