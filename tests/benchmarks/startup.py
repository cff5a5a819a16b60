"""`--help` and `catalog list` as whole processes, beside importing nodepy."""

import subprocess
import sys
from functools import partial

from tests.benchmarks.report import race
from tests.benchmarks.timing import fastest

RKDESIGN = ("-m", "rkdesign")
COMMANDS = {"--help": "search", "catalog list": "ssp104"}
"""Each with a word that it must print."""


def output_of(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True).stdout


def rows(quick):
    commands = [partial(output_of, *RKDESIGN, *command.split()) for command in COMMANDS]
    (peer_seconds, _), *ours = fastest(1 if quick else 5, partial(output_of, "-c", "import nodepy"), *commands)
    for (command, word), (seconds, text) in zip(COMMANDS.items(), ours, strict=True):
        yield race(f"`{command}`, whole process", seconds, "`import nodepy`", peer_seconds, 2, agrees=word in text)
