"""Usage: validate_json.py SCHEMA DOCUMENT...

The schema allows further keys, for later releases. Here they are refused.
"""

import json
import sys
from pathlib import Path

from jsonschema import Draft202012Validator


def main(schema_file: str, *documents: str) -> None:
    schema = json.loads(Path(schema_file).read_bytes())
    Draft202012Validator.check_schema(schema)
    kinds = {kind["$ref"].split("/")[-1] for kind in schema["oneOf"]}
    schema["unevaluatedProperties"] = False
    for name, definition in schema["$defs"].items():
        if name not in kinds:
            definition["unevaluatedProperties"] = False
    for document in documents:
        print(document)
        Draft202012Validator(schema).validate(json.loads(Path(document).read_bytes()))


if __name__ == "__main__":
    main(*sys.argv[1:])
