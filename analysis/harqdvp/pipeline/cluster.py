"""What a run on Slurm needs before its first job is submitted.

The Slurm plugin submits from a thread whose errors nobody reads, and polls for ever for a status
that no accounting will give. Either way the run would wait in silence.
"""

import getpass
import math
import re
import shlex
import shutil
import subprocess
import time
from collections.abc import Iterable, Mapping
from typing import Any

from harqdvp.support.errors import HarqDvpError

PATIENCE_SECONDS = 20  # for all checks together
_PROFILE = "in profiles/slurm/config.yaml"
_OWN_ACCOUNTS = ("sshare", "-U", "--format", "Account%256", "--noheader")
_PASSED_ON = {
    "runtime": "--time",
    "mem_mb": "--mem",
    "slurm_partition": "--partition",
    "qos": "--qos",
    "constraint": "--constraint",
}
_BLAMED = {
    "account": "slurm_account",  # Its complaint names the partition too.
    "partition": "slurm_partition",
    "time limit": "slurm_partition, or a smaller shard_packets",
    "memory|node configuration": "slurm_partition, or a smaller shard_packets",
    "qos": "qos",
}


class _Slurm:
    def __init__(self) -> None:
        self._ends = time.monotonic() + PATIENCE_SECONDS

    def ask(self, *command: str) -> tuple[bool, str]:
        """Whether it succeeded, and its output or else its complaint."""
        if shutil.which(command[0]) is None:
            return False, f"{command[0]} is not on the PATH"
        try:
            left = max(self._ends - time.monotonic(), 0.1)
            done = subprocess.run(
                command, capture_output=True, text=True, errors="replace", timeout=left
            )
        except subprocess.TimeoutExpired:
            raise HarqDvpError(
                f"Slurm's {command[0]} gave no answer within {PATIENCE_SECONDS} s; check that its "
                "controller is up, or run here without --profile"
            ) from None
        is_good = done.returncode == 0
        return is_good, (done.stdout if is_good else done.stderr or done.stdout).strip()


def _minutes(limit: str) -> float:
    """Slurm writes [days-][hours:]minutes:seconds, or a word for no limit."""
    match = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):\d+", limit)
    days, hours, minutes = (
        (int(part or 0) for part in match.groups()) if match else (math.inf, 0, 0)
    )
    return (days * 24 + hours) * 60 + minutes


def _check_partition(slurm: _Slurm, asked: str | None, minutes: int | None) -> None:
    is_good, listing = slurm.ask("sinfo", "--all", "--noheader", "--format=%P %a %l")
    if not is_good:
        raise HarqDvpError(
            f"Slurm does not answer ({listing}); mend that, or run without --profile"
        )
    states = dict(line.split()[:2] for line in listing.splitlines() if len(line.split()) > 1)
    default = [name[:-1] for name in states if name.endswith("*")]
    states = {name.rstrip("*"): state for name, state in states.items()}
    usable = ", ".join(name for name, state in states.items() if state == "up") or "none"
    wanted = asked.split(",") if asked else default
    for name in wanted:
        if states.get(name) != "up":
            problem = f"is {states[name]}" if name in states else "does not exist"
            raise HarqDvpError(
                f"the partition {name} {problem}; set slurm_partition {_PROFILE} to one of:"
                f" {usable}"
            )
    # Slurm takes a job that is too long for its partition, and never starts it.
    limits = {
        row[0].rstrip("*"): _minutes(row[-1]) for row in map(str.split, listing.splitlines()) if row
    }
    longest = max((limits[name] for name in wanted), default=math.inf)
    if minutes and minutes > longest:
        raise HarqDvpError(
            f"a job asks for {minutes} minutes, and its partition's time limit is {longest:g}; "
            f"set another slurm_partition {_PROFILE}, or a smaller shard_packets"
        )


def _check_account(slurm: _Slurm, asked: str) -> None:
    """As the plugin does."""
    user = getpass.getuser()
    is_good, listing = slurm.ask("sacctmgr", "-n", "-s", "list", "user", user, "format=account%256")
    if not (is_good and listing):
        is_good, listing = slurm.ask(*_OWN_ACCOUNTS)
    if not is_good:
        raise HarqDvpError(
            f"the account {asked} cannot be checked, as Slurm lists none ({listing}); "
            f"remove slurm_account {_PROFILE}"
        )
    known = sorted(set(listing.lower().split()))
    for name in re.split(r"[,\s]+", asked.strip()):
        if known and name.lower() not in known:
            raise HarqDvpError(
                f"you have no account {name}; set slurm_account {_PROFILE} to one of:"
                f" {', '.join(known)}"
            )


def _check_access(slurm: _Slurm, partition: str, account: str) -> None:
    """With no accounting, Slurm takes a job that the partition bars, and never starts it."""
    settings = slurm.ask("scontrol", "show", "partition", partition)[1]
    allowed = re.search(r"\bAllowAccounts=(\S+)", settings)
    if allowed and not {"all", account.lower()} & set(allowed[1].lower().split(",")):
        # Where there are accounts, one may be allowed through its parent.
        is_good, listing = slurm.ask(*_OWN_ACCOUNTS)
        if not (is_good and listing):
            raise HarqDvpError(
                f"the partition {partition} does not take the account {account or '(none)'}; "
                f"set slurm_account {_PROFILE} to one of: {allowed[1]}"
            )


def _check_status(slurm: _Slurm, settings: Any) -> None:
    """Even if asked for squeue, the plugin turns to sacct where jobs leave the queue too soon."""
    hint = f"add `slurm-status-command: squeue` {_PROFILE}"
    if getattr(settings, "status_command", None) == "squeue":
        age = re.search(r"MinJobAge\s*=\s*(\d+)", slurm.ask("scontrol", "show", "config")[1])
        seconds = int(age[1]) if age else 0
        if seconds >= 3 * getattr(settings, "init_seconds_before_status_checks", 40):
            return
        hint = (
            f"set slurm-init-seconds-before-status-checks {_PROFILE} to a third of MinJobAge"
            f" ({seconds} s) or less"
        )
    if shutil.which("sacct"):
        is_good, complaint = slurm.ask(
            "sacct", "-X", "--noheader", "--clusters", "all", "--name", "harqdvp-check"
        )
        if not is_good:
            raise HarqDvpError(f"no job's end would be seen, as sacct fails ({complaint}); {hint}")


def _check_submission(slurm: _Slurm, resources: Mapping[str, Any]) -> None:
    flags = [f"{flag}={resources[key]}" for key, flag in _PASSED_ON.items() if resources.get(key)]
    flags += [
        f"--account={a}"
        for a in re.findall(r"[^,\s]+", str(resources.get("slurm_account") or ""))[:1]
    ]
    flags += shlex.split(str(resources.get("slurm_extra") or "").strip("'"))
    is_good, complaint = slurm.ask("sbatch", "--test-only", *flags, "--wrap=true")
    if not is_good:
        blamed = (
            key for words, key in _BLAMED.items() if re.search(words, complaint, re.IGNORECASE)
        )
        raise HarqDvpError(
            f"Slurm would refuse a job with {' '.join(flags)} ({complaint}); "
            f"change {next(blamed, 'the resources')} {_PROFILE}"
        )


def check_slurm(jobs: Iterable[Mapping[str, Any]], settings: Any) -> None:
    """Raise a HarqDvpError with the cause and the setting to change. A job is its resources."""
    largest: dict[tuple[Any, ...], dict[str, Any]] = {}
    for job in jobs:
        place = tuple(
            job.get(key)
            for key in ("slurm_partition", "slurm_account", "clusters", "slurm_cluster", "cluster")
        )
        most = largest.setdefault(place, dict(job))
        for key in ("runtime", "mem_mb"):
            most[key] = max(
                (r[key] for r in (most, job) if isinstance(r.get(key), int)), default=None
            )
    if largest and shutil.which("sbatch") is None:
        raise HarqDvpError(
            "sbatch is not on the PATH; run on the cluster's login node, or here without --profile"
        )
    slurm = _Slurm()
    for (partition, account, *other_cluster), resources in largest.items():
        if not any(other_cluster):  # Our questions go to the local one.
            _check_partition(slurm, str(partition) if partition else None, resources.get("runtime"))
            if account:
                _check_account(slurm, str(account))
            if partition and "," not in f"{partition}{account}":
                _check_access(slurm, str(partition), str(account or ""))
            _check_submission(slurm, resources)
    if largest:
        _check_status(slurm, settings)
