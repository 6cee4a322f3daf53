"""The manual's pages as programs. `make manual` runs this file to renew what they show.

A page runs from top to bottom in a fresh study:

- A `console` block has commands after `$ `, each followed by its output. A line `...` stands for
  output that is left out. An `sh` block has commands alone, and a `python` block is a script.
- A block whose first line is a comment with a path, as in `# config/a.yaml`, is added to that file.
- A word after the language marks a block: `dry-run` adds that flag to its commands, `needs-lena`
  runs only if NS3_DIR is set, and `not-run` never runs.
"""

import math
import os
import re
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout
from difflib import SequenceMatcher
from pathlib import Path

from harqdvp.cli import main
from harqdvp.experiment.reference import reference
from harqdvp.support.atomic import write_text
from harqdvp.support.notices import CODES

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
_MARK = "<!-- generated -->\n"
BLOCK = re.compile(r"(?ms)^```(\w+) ?([\w-]*)\n(.*?)^```$")
_COMMAND = re.compile(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)")
_PATH = re.compile(r"(?:#|//) (Snakefile|\S+/\S+)\n")
_GAP = re.compile(r"(?m)^\.\.\.\n")
_PROGRESS = re.compile(r"(?m)^(?:(?: +\d+|100)%|compiling with Numba).*\n")
_DECIMAL = re.compile(r"\d+(?:\.\d+)?e-\d+|\d+\.\d+|\d+(?=%)")


def _notice_table():
    rows = (f"| `{code}` | {meaning} |\n" for code, meaning in CODES.items())
    return "| Code | Meaning |\n|---|---|\n" + "".join(rows)


GENERATED = {
    ROOT / "docs/reference/keys.md": reference,
    ROOT / "docs/reference/notices.md": _notice_table,
}


def current_text(page):
    """With its generated part, if it has one, written anew from the code."""
    text = page.read_text(encoding="utf-8")
    return f"{text.partition(_MARK)[0]}{_MARK}\n{GENERATED[page]()}" if page in GENERATED else text


def _output(command, study, has_lena=False):
    environment = {key: value for key, value in os.environ.items() if has_lena or key != "NS3_DIR"}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", command] if isinstance(command, str) else command,
        cwd=study,
        env=environment | {"PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}"
    for plot in re.findall(r"--plot (\S+)", str(command)):
        assert (study / plot).is_file(), command
    return _PROGRESS.sub("", done.stdout)


def run_page(text, study):
    """Yields each `console` command, the output shown, its span in the text, and the real one."""
    with redirect_stdout(None):
        assert main(["init", str(study)]) == 0
    for block in BLOCK.finditer(text):
        language, mark, body = block.groups()
        assert mark in ("", "dry-run", "needs-lena", "not-run"), mark
        has_lena = mark == "needs-lena"
        if mark == "not-run" or (has_lena and not os.environ.get("NS3_DIR")):
            continue
        if named := _PATH.match(body):
            path = study / named[1]
            write_text(path, (path.read_text(encoding="utf-8") if path.exists() else "") + body)
        elif language == "python":
            _output([sys.executable, "-c", body], study)
        elif language == "sh":
            flag = " --dry-run" * (mark == "dry-run")
            _output(re.sub(r"(?m)(?<=[^\\\n])$", flag, body), study, has_lena)
        elif language == "console":
            for found in _COMMAND.finditer(text, *block.span(3)):
                yield found[1], found[2], found.span(2), _output(found[1], study, has_lena)


def _same_word(shown, printed, tolerance):
    numbers = zip(_DECIMAL.findall(shown), _DECIMAL.findall(printed), strict=False)
    return _DECIMAL.sub("#", shown) == _DECIMAL.sub("#", printed) and all(
        math.isclose(float(left), float(right), rel_tol=tolerance) for left, right in numbers
    )


def shows(shown, printed, tolerance=1e-3):
    """Word by word, as a number's length moves the line breaks."""
    parts, words, position = [part.split() for part in _GAP.split(shown)], printed.split(), 0
    for index, part in enumerate(parts):
        last = len(words) - len(part)
        starts = [
            start
            for start in range(position, last + 1)
            if (index > 0 or start == 0)
            and (index < len(parts) - 1 or start == last)
            and all(_same_word(word, words[start + n], tolerance) for n, word in enumerate(part))
        ]
        if not starts:
            return False
        position = starts[0] + len(part)
    return True


def _likeness(old, new):
    """A stretch that ended with a sentence should not be cut off inside one."""
    is_cut = old.rstrip().endswith(".") and not new.rstrip().endswith(".")
    return SequenceMatcher(None, old.split(), new.split()).ratio() - 0.2 * is_cut


def renewed(shown, printed):
    """Each stretch between two `...` becomes the run of printed lines that is most like it."""
    parts, lines, position = _GAP.split(shown), printed.splitlines(keepends=True), 0
    for index, part in enumerate(parts):
        if not part and len(parts) > 1:
            continue
        starts = [n for n in range(position, len(lines)) if lines[n].strip()] if index else [0]
        is_last, length = index == len(parts) - 1, part.count("\n")
        spans = [
            (start, len(lines) if is_last else start + max(1, length + more))
            for start in starts
            for more in (0, -1, 1)
        ]
        start, position = max(
            spans, key=lambda span, old=part: _likeness(old, "".join(lines[slice(*span)]))
        )
        parts[index] = "".join(lines[start:position])
    return "...\n".join(parts)


def renew(page):
    text = current_text(page)
    with tempfile.TemporaryDirectory() as study:
        for _, shown, (start, end), printed in reversed(list(run_page(text, Path(study)))):
            text = text[:start] + renewed(shown, printed) + text[end:]
    write_text(page, text)


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        print(page.relative_to(ROOT), flush=True)
        renew(page)
