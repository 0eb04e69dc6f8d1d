"""Prints a line for each experiment file that breaks the schema.

Usage: validate.py SCHEMA FOLDER...
"""

import json
import sys
import tomllib
from pathlib import Path

from jsonschema import Draft7Validator  # type: ignore[import-untyped]


def main(schema_path: str, *folders: str) -> None:
    schema = json.loads(Path(schema_path).read_text(encoding="utf-8"))
    Draft7Validator.check_schema(schema)
    for folder in folders:
        paths = [path for path in Path(folder).rglob("*.toml") if path.stem not in ("Cargo", "pyproject")]
        if not paths:
            sys.exit(f"{folder} has no experiment files")
        for path in paths:
            experiment = tomllib.loads(path.read_text(encoding="utf-8"))
            for error in Draft7Validator(schema).iter_errors(experiment):
                print(f"{path}: {error.json_path}: {error.message}")


if __name__ == "__main__":
    main(*sys.argv[1:])
