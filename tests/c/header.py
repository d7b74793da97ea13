"""Generates ndsys.h: `python -m tests.c.header CBINDGEN`.

cbindgen is slow to build, so the tests do not run it. The header ends in a digest of itself and of all that cbindgen
reads, which tells at once if either has changed since.
"""

import hashlib
import re
import subprocess
import sys
from pathlib import Path

CRATE = Path(__file__).parents[2] / "rust" / "ndsys-c"
HEADER = CRATE / "include" / "ndsys.h"
# A public item at the top level, with its comments and attributes: a type whole, and a function up to its body.
ITEM = re.compile(r"^(?:(?:///|#\[).*\n)*pub (?:(?:struct|enum) \w+ \{[\s\S]*?^\}|(?!use )[^{;]*)", re.MULTILINE)


def sources() -> str:
    return "".join(file.read_text(encoding="utf-8") for file in sorted(CRATE.glob("src/**/*.rs")))


def last_line(declarations: str, rust: str) -> str:
    parts = [declarations, (CRATE / "cbindgen.toml").read_text(encoding="utf-8"), *ITEM.findall(rust)]
    return f"// Digest: {hashlib.sha256(''.join(parts).encode()).hexdigest()[:16]}\n"


def is_current(header: str, rust: str) -> bool:
    *lines, last = header.splitlines(keepends=True)
    return last == last_line("".join(lines), rust)


if __name__ == "__main__":
    command = [sys.argv[1], "--config", CRATE / "cbindgen.toml", CRATE / "src" / "lib.rs"]
    generated = subprocess.check_output(command, encoding="utf-8")
    HEADER.write_text(generated + last_line(generated, sources()), encoding="utf-8")
