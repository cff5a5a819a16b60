"""Prints pip constraints that pin each dependency to the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for requirement in project["dependencies"]:
        floor = re.match(r"([\w.-]+)>=([\d.]+)", requirement)
        if floor is None:
            raise SystemExit(f"{requirement} has no lowest version")
        print(f"{floor[1]}=={floor[2]}")
