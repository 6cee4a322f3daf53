"""The arguments' names against those that the program says it takes."""

import difflib
import hashlib
import re
import tempfile
from contextlib import suppress
from pathlib import Path

from harqdvp.programs.executable import Executable
from harqdvp.programs.process import call
from harqdvp.support.atomic import write_text
from harqdvp.support.errors import HarqDvpError, InputError

PATIENCE_SECONDS = 15  # A program that has no --PrintHelp may start to simulate instead.
_MOST_BYTES = 1_000_000
_HEADINGS = re.compile(r"^(Program Options|General Arguments):", re.MULTILINE)
_LISTED = re.compile(r"^\s*--([^\s=]+?)(?::(?=\s|$)|=)", re.MULTILINE)


def _answer(executable: Executable, flag: str, cache: Path) -> str:
    """What it prints, asked once for each build, in a folder that is then thrown away."""
    kept = cache / f"{hashlib.sha256(flag.encode()).hexdigest()[:12]}.txt"
    if kept.exists():
        return kept.read_text(encoding="utf-8", errors="replace")
    with tempfile.TemporaryDirectory(prefix="harqdvp-") as work, tempfile.TemporaryFile() as output:
        try:
            call(executable, [flag], Path(work), output, PATIENCE_SECONDS)
        except OSError as error:
            raise InputError(
                f"program.path: {executable.path} cannot be started ({error.strerror}); a script "
                "needs a first line such as #!/bin/sh that names a program of this machine"
            ) from error
        output.seek(0)
        text = output.read(_MOST_BYTES).decode(errors="replace")
    with suppress(HarqDvpError):
        write_text(kept, text)
    return text


def check_names(executable: Executable, names: list[str], cache: Path) -> bool:
    """Raise an InputError for a name that it does not take. False if it does not say which."""
    text = _answer(executable, "--PrintHelp", cache)
    if not _HEADINGS.search(text):
        return False
    own = _LISTED.findall(text.partition("General Arguments:")[0])
    for name in (name for name in names if name not in own):
        # Any ns-3 program also takes the default of an attribute, and the global values.
        owner = name.rpartition("::")[0]
        flag = f"--PrintAttributes={owner}" if owner else "--PrintGlobals"
        others = _LISTED.findall(_answer(executable, flag, cache))
        if name in others:
            continue
        lowered = {known.lower(): known for known in (others if owner else own + others)}
        close = difflib.get_close_matches(name.lower(), lowered, n=1)
        hint = f" (did you mean {lowered[close[0]]}?)" if close else ""
        listed = ", ".join(others if owner else own) or "none"
        raise InputError(
            f"program: {executable.path.name} has no argument {name}{hint}; "
            f"its {flag if owner else '--PrintHelp'} lists {listed}"
        )
    return True
