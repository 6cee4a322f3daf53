"""Making one run: in a folder of its own, of which a summary is kept."""

import fcntl
import os
import shutil
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple

from harqdvp.programs import summary
from harqdvp.programs.campaign import FILES, LOG, SUMMARIES, Campaign, Run
from harqdvp.programs.executable import RebuildWatch
from harqdvp.programs.process import call, how_it_ended
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.readers.recognise import read_run
from harqdvp.readers.traces.files import find_trace_files
from harqdvp.readers.traces.run import RunData
from harqdvp.support.atomic import replacing
from harqdvp.support.console import our_warnings
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice

UNFINISHED = "unfinished"  # a run's working folder, until the program has ended well
_LONGEST_DEADLINE_S = 1.001
_LISTED_FILES = 8
_TRACES_HINT = "5G-LENA writes its traces after NrHelper::EnableTraces()"
_RECEIVED_HEADER = "time(s)\tcellId\trnti\tlcid\tpacketSize\tdelay(s)\n"


class _RunFailedError(Exception):
    pass


class _UnreadError(_RunFailedError):
    """The program ended well, and its files gave no packets."""


def _without_early_times(data: RunData) -> RunData:
    """Only the packets of a run's last deadline can have been on their way as it ended."""
    if data.delays is None or (end := data.delays.run_end) is None:
        return data
    since = end.end_s - _LONGEST_DEADLINE_S
    end = replace(
        end,
        sent_s=end.sent_s[end.sent_s > since],
        received_sent_s=end.received_sent_s[end.received_sent_s > since],
    )
    return replace(data, delays=replace(data.delays, run_end=end))


def _what_is_in(files: Path) -> str:
    names = sorted(str(path.relative_to(files)) for path in files.rglob("*") if path.is_file())
    more = f" and {len(names) - _LISTED_FILES} more" if len(names) > _LISTED_FILES else ""
    return f"{', '.join(names[:_LISTED_FILES])}{more}"


@contextmanager
def _no_packet_received_shown(path: Path, options: ReadOptions) -> Iterator[None]:
    """5G-LENA creates the file of received packets with the first one, so a starved run has none.

    Left so, the worst runs would drop out of the DVP. The folder is the run's own, and whole.
    """
    found = find_trace_files(path, options.direction, options.tag) if path.is_dir() else None
    if not (found and found.sent and not found.received and "PdcpTx" in found.sent.name):
        yield
        return
    received = found.sent.with_name(found.sent.name.replace("PdcpTx", "PdcpRx").removesuffix(".gz"))
    received.write_text(_RECEIVED_HEADER, encoding="utf-8")
    text = "a run wrote no file of received packets, so all that it sent count as lost"
    warn(path, "uncertain-losses", text)
    try:
        yield
    finally:
        received.unlink()


def _read(campaign: Campaign, run: Run, seconds: float) -> summary.RunSummary:
    read, files = campaign.program.read, campaign.folder(run) / FILES

    def in_any_run(message: object) -> str:
        text = str(message).removeprefix(f"{files}: ").replace(f"{files}/", "")
        return text.replace(str(files), "its folder")

    notes: list[Notice] = []
    try:
        path, options = files / read.path, ReadOptions.of(read)
        with (
            our_warnings(lambda note: notes.append(replace(note, text=in_any_run(note.text)))),
            _no_packet_received_shown(path, options),
        ):
            data = read_run(path, options)
        if data.attempts is None and not (data.delays and data.delays.sent):
            raise InputError("there are no packets")
    except (InputError, OSError) as error:
        if not (written := _what_is_in(files)):
            raise _UnreadError(f"wrote no file into its working folder. {_TRACES_HINT}") from error
        raise _UnreadError(
            f"wrote nothing that we read: {in_any_run(error)}. It wrote {written}. {_TRACES_HINT}, "
            "and `read.path` names any other file"
        ) from error
    return summary.RunSummary(_without_early_times(data), notes, campaign.rng_run(run), seconds)


def _simulate(campaign: Campaign, run: Run, log: IO[bytes], watch: RebuildWatch) -> float:
    """Fills the folder FILES, and returns the seconds that it took."""
    folder, limit = campaign.folder(run), campaign.program.timeout_s
    shutil.rmtree(folder / UNFINISHED, ignore_errors=True)
    (folder / UNFINISHED).mkdir()
    if os.fstat(log.fileno()).st_size:  # ext4 flushes a truncated file as it is closed.
        log.truncate(0)
    log.write(f"$ {campaign.command(run)}\n".encode())
    watch.require_unchanged()
    start = time.monotonic()
    try:
        code = call(campaign.executable, campaign.flags(run), folder / UNFINISHED, log, limit)
    except OSError as error:
        raise _RunFailedError(f"could not be started: {error.strerror}") from error
    seconds = time.monotonic() - start
    watch.require_unchanged()
    if code is None:
        raise _RunFailedError(f"was stopped at the limit of {limit:g} s (the key `timeout_s`)")
    if code in (-signal.SIGINT, -signal.SIGTERM):
        time.sleep(1)  # If the whole job is being stopped, that comes now, and this is no failure.
    if code:
        raise _RunFailedError(f"ended with {how_it_ended(code)}")
    shutil.rmtree(folder / FILES, ignore_errors=True)
    (folder / UNFINISHED).rename(folder / FILES)
    return seconds


def _from_kept_files(campaign: Campaign, run: Run) -> summary.RunSummary | None:
    """With other keys under `read`, a run whose files are there need not be made again."""
    folder = campaign.folder(run)
    if not (folder / FILES).is_dir():
        return None
    try:
        return _read(campaign, run, float("nan"))
    except _UnreadError:
        # Files that have been read before are sound, so `read` is at fault and not the run.
        if any(folder.glob(SUMMARIES)) and any((folder / FILES).iterdir()):
            raise
        return None


@contextmanager
def _locked_log(folder: Path) -> Iterator[IO[bytes]]:
    """Two experiments can share a run. Some network file systems have no locks."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / LOG).open("ab", buffering=0) as log:
        with suppress(OSError):
            fcntl.flock(log, fcntl.LOCK_EX)
        try:
            yield log
        finally:
            with suppress(OSError):  # A child of the program may still hold the log open.
                fcntl.flock(log, fcntl.LOCK_UN)


class Made(NamedTuple):
    """A run that is over, and still locked."""

    store: Callable[[], None]  # writes its summary or why it failed, and unlocks it
    is_read: bool
    is_unread: bool = False  # The program ended well, and nothing could be read.


def make_run(
    campaign: Campaign, run: Run, watch: RebuildWatch, may_keep_evidence: Callable[[], bool]
) -> Made:
    """All that needs a core. What waits for the disk is left to `store`, which must be called."""
    folder = campaign.folder(run)
    with ExitStack() as stack:
        log = stack.enter_context(_locked_log(folder))
        if not campaign.is_missing(run):
            return Made(lambda: None, campaign.is_stored(run))
        campaign.failure_file(run).unlink(missing_ok=True)
        keeps_files = campaign.program.keep_files or (folder / FILES).is_dir()
        failure = None
        try:
            found = _from_kept_files(campaign, run) or _read(
                campaign, run, _simulate(campaign, run, log, watch)
            )
            file, content = campaign.summary_file(run), summary.to_bytes(found)
        except _RunFailedError as error:
            failure, file, content = error, campaign.failure_file(run), str(error).encode()
            keeps_files = keeps_files or may_keep_evidence()
        lock = stack.pop_all()

    def store() -> None:
        with lock:
            with replacing(file) as temporary:
                temporary.write_bytes(content)
            for name in () if keeps_files else (FILES, UNFINISHED):
                shutil.rmtree(folder / name, ignore_errors=True)

    return Made(store, failure is None, isinstance(failure, _UnreadError))
