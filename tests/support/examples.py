"""Runs the examples of a page of the manual, in order, in the current folder.

A `python` block is run, and so is each `diodelab` line of an `sh` block. A `yaml` block must be a
whole protocol, bench or sample. A block that begins `# name.yaml` or `# name.csv` is saved.
"""

import re
import shlex
from pathlib import Path

from diodelab.acquisition import check, parse_bench, parse_protocol
from diodelab.app.cli import main
from diodelab.sim import parse_sample

BLOCK = re.compile(r"^( *)```(\w+)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def examples(page):
    for indent, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language in ("python", "sh", "yaml", "csv"):
            yield language, re.sub(f"(?m)^{indent}", "", text)


def run_examples(name, blocks):
    namespace = {"__name__": "example"}
    for language, text in blocks:
        if named := re.match(r"# (\S+\.(?:yaml|csv))\b.*\n", text):
            Path(named[1]).write_text(text[named.end() :], encoding="utf-8")
        if language == "yaml":
            _validate(text)
        elif language == "python":
            exec(compile(text, name, "exec", dont_inherit=True), namespace)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("diodelab "):
                    assert main(shlex.split(line, comments=True)[1:]) == 0, line


def _validate(text):
    if re.search(r"(?m)^steps:", text):
        check(parse_protocol(text))
    elif re.search(r"(?m)^instruments:", text):
        parse_bench(text, "bench")
    else:
        parse_sample(text, "sample")
