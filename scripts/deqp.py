#!/usr/bin/env python3
"""Runs a list of dEQP cases on Tachylite, with a dEQP binary that you already have.

Cases run in batches on several processes. A crash or a time-out costs one case, and the rest of its batch runs again.
Exits with 1 if a case fails that is not expected to, or if the validation layer speaks.
It takes the lists of dEQP-GLES* and Khronos's own, KHR-GLES*.
"""

import argparse
import collections
import concurrent.futures
import dataclasses
import pathlib
import re
import shlex
import subprocess
import sys
import tempfile
import time

ROOT = pathlib.Path(__file__).resolve().parent.parent
PASSES = {"Pass", "QualityWarning", "CompatibilityWarning"}
STATUSES = "|".join([*PASSES, "Fail", "NotSupported", "InternalError", "ResourceError", "Waiver"])
# Cases that judge timing, and a fuzzer's set.
LEFT_OUT = re.compile(r"\.(flush_finish|metamorphic)\.")
BATCH_SIZE = 250


@dataclasses.dataclass
class Outcome:
    status: str
    detail: str
    validation: list[str]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=pathlib.Path, help="such as deqp-gles3 or glcts, built for the surfaceless target")
    parser.add_argument("list", type=pathlib.Path, help="a list of cases, such as gles3-main.txt")
    parser.add_argument("--match", default="", metavar="REGEX", help="run only the cases that match")
    parser.add_argument("--shard", default="1/1", metavar="K/N", help="run every Nth case, from the Kth")
    parser.add_argument("--jobs", type=int, default=2, help="processes to run at once (default: 2)")
    parser.add_argument("--config", default="rgba8888d24s8ms0", help="dEQP's name for the pbuffer's format")
    parser.add_argument("--validate", action="store_true", help="run under the Vulkan validation layer")
    parser.add_argument("--launcher", default="", metavar="COMMAND", help="such as 'scripts/on-driver amd'")
    parser.add_argument("--no-pixels", action="store_true", help="count only crashes and validation messages")
    parser.add_argument("--tachylite", type=pathlib.Path, default=ROOT / "target/release/tachylite")
    parser.add_argument("--expected", type=pathlib.Path, default=ROOT / "tests/deqp_failures.txt")
    parser.add_argument("--results", type=pathlib.Path, help="write each case's status to this file")
    return parser.parse_args()


def read_cases(path: pathlib.Path) -> list[str]:
    return [line.strip() for line in path.read_text().splitlines() if line.startswith(("dEQP-", "KHR-"))]


def launcher(options: argparse.Namespace) -> list[str]:
    """The cases run in the binary's folder, so a relative path to the launcher would not hold."""
    words = shlex.split(options.launcher)
    return [str(pathlib.Path(words[0]).absolute()), *words[1:]] if words and "/" in words[0] else words


def command(options: argparse.Namespace, folder: str) -> list[str]:
    return [
        *[str(options.tachylite.resolve()), "run", *(["--validate"] if options.validate else []), "--"],
        *["env", "EGL_PLATFORM=surfaceless", *launcher(options), str(options.binary.resolve())],
        *[f"--deqp-caselist-file={folder}/cases", f"--deqp-log-filename={folder}/log.qpa"],
        *["--deqp-surface-type=pbuffer", "--deqp-surface-width=256", "--deqp-surface-height=256"],
        *[f"--deqp-gl-config-name={options.config}", "--deqp-visibility=hidden", "--deqp-watchdog=enable"],
        *["--deqp-log-images=disable", "--deqp-log-shader-sources=disable", "--deqp-log-flush=disable"],
    ]


def parse_output(output: str) -> dict[str, Outcome]:
    outcomes: dict[str, Outcome] = {}
    current: Outcome | None = None
    for line in output.splitlines():
        if start := re.match(r"Test case '(.*)'\.\.", line):
            current = outcomes[start[1]] = Outcome("Crash", "crashed or timed out", [])
        elif current and (end := re.match(rf"  ({STATUSES}) \((.*?)\)?$", line)):
            current.status, current.detail = end[1], end[2]
        elif current and "tachylite: validation:" in line:
            current.validation.append(line)
    return outcomes


def run_batch(options: argparse.Namespace, cases: list[str]) -> dict[str, Outcome]:
    outcomes: dict[str, Outcome] = {}
    with tempfile.TemporaryDirectory() as folder:
        while remaining := [case for case in cases if case not in outcomes]:
            pathlib.Path(folder, "cases").write_text("\n".join(remaining) + "\n")
            process = subprocess.run(
                command(options, folder),
                cwd=options.binary.resolve().parent,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
                check=False,
            )
            found = parse_output(process.stdout)
            if not found:
                return outcomes | {case: Outcome("NotRun", process.stdout[-200:].strip(), []) for case in remaining}
            last = list(found.values())[-1]
            if process.returncode not in (0, 1) and last.status != "Crash":
                last.status, last.detail = "Crash", f"exit status {process.returncode} after the case"
            outcomes |= found
            if options.no_pixels:
                for outcome in found.values():
                    outcome.status = outcome.status if outcome.status in {"Crash", "NotSupported"} else "Ran"
    return outcomes


def summary(outcomes: dict[str, Outcome]) -> str:
    counts = collections.Counter("Pass" if each.status in PASSES else each.status for each in outcomes.values())
    return ", ".join(f"{count} {status}" for status, count in counts.most_common())


def main() -> int:
    options = parse_arguments()
    shard, shards = (int(number) for number in options.shard.split("/"))
    cases = [case for case in read_cases(options.list) if re.search(options.match, case) and not LEFT_OUT.search(case)]
    cases = cases[shard - 1 :: shards]
    expected = set() if options.no_pixels else set(read_cases(options.expected))
    batches = [cases[start : start + BATCH_SIZE] for start in range(0, len(cases), BATCH_SIZE)]

    outcomes: dict[str, Outcome] = {}
    surprises = 0
    started = time.monotonic()
    with concurrent.futures.ThreadPoolExecutor(options.jobs) as pool:
        for batch in pool.map(lambda batch: run_batch(options, batch), batches):
            outcomes |= batch
            for case, outcome in batch.items():
                if (outcome.status not in {*PASSES, "NotSupported", "Ran"} and case not in expected) or outcome.validation:
                    surprises += 1
                    print(f"{case}: {outcome.status} ({outcome.detail})", *outcome.validation[:1], flush=True)
            elapsed = time.monotonic() - started
            print(f"[{len(outcomes)}/{len(cases)}, {elapsed:.0f} s] {summary(outcomes)}", file=sys.stderr, flush=True)

    if options.results:
        options.results.write_text("".join(f"{case},{each.status},{each.detail}\n" for case, each in outcomes.items()))
    print(f"{len(outcomes)} cases: {summary(outcomes)}; {surprises} unexpected")
    return 1 if surprises or not outcomes else 0


if __name__ == "__main__":
    sys.exit(main())
