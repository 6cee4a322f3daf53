"""Progress on the console: a bar on a terminal, and anywhere else a plain line now and then."""

import time
from typing import Any, TextIO

_LEAST_SECONDS, _MOST_SECONDS = 5, 600  # between two plain lines


def duration(seconds: float) -> str:
    """
    >>> duration(12.4), duration(200), duration(9000)
    ('12 s', '3 min', '2.5 h')
    """
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class Display:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._bar: Any = None
        self._last_line = (-1, time.monotonic() - _LEAST_SECONDS)  # its tenth of the run, and when
        self._said: set[str] = set()
        self._untimed: set[str] = set()

    def say(self, message: str) -> None:
        """Print a message, unless it has been printed before."""
        if not message or message in self._said:
            return
        self._said.add(message)
        if self._bar is None:
            print(message, file=self._stream, flush=True)
        else:
            self._bar.write(message, file=self._stream)

    def show(self, share: float, seconds_left: float | None, doing: str) -> None:
        """`seconds_left` is None where no time left can be given."""
        left = "" if seconds_left is None else f"about {duration(seconds_left)} left"
        text = ": ".join(filter(None, (left, doing)))
        if self._stream.isatty():
            self._draw_bar(share, text)
            return
        tenth, waited = int(share * 10), time.monotonic() - self._last_line[1]
        # What has no time left, such as compiling, is said once even if the share stands still.
        is_news = tenth > self._last_line[0] or (not left and doing not in self._untimed)
        if waited >= (_LEAST_SECONDS if is_news else _MOST_SECONDS):
            self._last_line = tenth, time.monotonic()
            self._untimed |= set() if left else {doing}
            print(f"{share:4.0%}, {text}".removesuffix(", "), file=self._stream, flush=True)

    def _draw_bar(self, share: float, text: str) -> None:
        from tqdm import tqdm

        if self._bar is None:
            layout = "{percentage:3.0f}% |{bar:20}| {desc}"
            self._bar = tqdm(
                total=1, file=self._stream, bar_format=layout, leave=False, dynamic_ncols=True
            )
        self._bar.n = share
        self._bar.set_description_str(text)

    def end_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
