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
from functools import cached_property, partial
from typing import Any, NamedTuple

from harqdvp.support.errors import HarqDvpError

PATIENCE_SECONDS = 20  # for all checks together
_PROFILE = "in profiles/slurm/config.yaml"
_OWN_ACCOUNTS = ("sshare", "-U", "--format", "Account%256", "--noheader")
_PASSED_ON = {
    "runtime": "--time",
    "mem_mb": "--mem",
    "mem_mb_per_cpu": "--mem-per-cpu",
    "slurm_partition": "--partition",
    "qos": "--qos",
    "constraint": "--constraint",
    "reservation": "--reservation",
}
_OF_THE_EXECUTOR = ("qos", "reservation")  # slurm-qos comes after a job's own, and so wins
_BLAMED = {
    "account": "slurm_account",  # Its complaint names the partition too.
    "partition": "slurm_partition",
    "qos": "qos",
}
_PLACE = ("slurm_partition", "slurm_account", "clusters", "slurm_cluster", "cluster")


class Submission(NamedTuple):
    """What one call of sbatch will ask for: a job, or a group of jobs."""

    rule: str
    resources: Mapping[str, Any]
    settings: Mapping[str, str] = {}  # by resource, what in the experiment would lower it

    def remedy(self, resource: str) -> str:
        own = f"`set-resources: {{{self.rule}: {{{resource}: N}}}}` there, if less will do"
        return f"set another slurm_partition {_PROFILE}, or {self.settings.get(resource, own)}"


class _Slurm:
    def __init__(self, seconds: float) -> None:
        self._ends = time.monotonic() + seconds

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


class _Partition(NamedTuple):
    state: str
    minutes: float
    is_default: bool


def _partitions(slurm: _Slurm) -> dict[str, _Partition]:
    is_good, listing = slurm.ask("sinfo", "--all", "--noheader", "--format=%P %a %l")
    if not is_good:
        raise HarqDvpError(
            f"Slurm does not answer ({listing}); mend that, or run without --profile"
        )
    return {
        row[0].rstrip("*"): _Partition(row[1], _minutes(row[-1]), row[0].endswith("*"))
        for row in map(str.split, listing.splitlines())
        if len(row) > 1
    }


def _wanted(partitions: Mapping[str, _Partition], asked: object) -> list[str]:
    return str(asked).split(",") if asked else [n for n, p in partitions.items() if p.is_default]


def _time_limit(partitions: Mapping[str, _Partition], asked: object) -> float:
    wanted = (name for name in _wanted(partitions, asked) if name in partitions)
    return max((partitions[name].minutes for name in wanted), default=math.inf)


class TimeLimits:
    """Of the partitions, in minutes. Where Slurm does not say, check_slurm will tell why."""

    @cached_property
    def _partitions(self) -> dict[str, _Partition]:
        try:
            return _partitions(_Slurm(PATIENCE_SECONDS / 4))
        except HarqDvpError:
            return {}

    def of(self, resources: Mapping[str, Any]) -> float:
        if any(resources.get(key) for key in _PLACE[2:]):
            return math.inf
        return _time_limit(self._partitions, resources.get("slurm_partition"))


def _check_partition(slurm: _Slurm, asked: object, longest: Submission) -> None:
    partitions = _partitions(slurm)
    usable = ", ".join(name for name, each in partitions.items() if each.state == "up") or "none"
    for name in _wanted(partitions, asked):
        if name not in partitions or partitions[name].state != "up":
            problem = f"is {partitions[name].state}" if name in partitions else "does not exist"
            raise HarqDvpError(
                f"the partition {name} {problem}; set slurm_partition {_PROFILE} to one of:"
                f" {usable}"
            )
    # Slurm takes a job that is too long for its partition, and never starts it.
    minutes, limit = _amount(longest, "runtime"), _time_limit(partitions, asked)
    if minutes > limit:
        raise HarqDvpError(
            f"a job of the rule {longest.rule} asks for {minutes} minutes, and its partition's "
            f"time limit is {limit:g}; {longest.remedy('runtime')}"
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


def _amount(job: Submission, resource: str) -> int:
    value = job.resources.get(resource)
    return value if isinstance(value, int) else 0


def _memory_key(job: Submission) -> str:
    """The plugin passes on only one of the two."""
    return "mem_mb_per_cpu" if job.resources.get("mem_mb_per_cpu") else "mem_mb"


def _check_submission(slurm: _Slurm, jobs: list[Submission], memory: str, settings: Any) -> None:
    """One that asks for the most time and the most memory of these jobs."""
    most = {key: max(jobs, key=partial(_amount, resource=key)) for key in ("runtime", memory)}
    stated = {key: value for key in _OF_THE_EXECUTOR if (value := getattr(settings, key, None))}
    resources = {**most["runtime"].resources, "mem_mb": 0, "reservation": None} | stated
    resources |= {key: _amount(most[key], key) for key in most}
    flags = [f"{flag}={resources[key]}" for key, flag in _PASSED_ON.items() if resources.get(key)]
    flags += [
        f"--account={a}"
        for a in re.findall(r"[^,\s]+", str(resources.get("slurm_account") or ""))[:1]
    ]
    flags += shlex.split(str(resources.get("slurm_extra") or "").strip("'"))
    is_good, complaint = slurm.ask("sbatch", "--test-only", *flags, "--wrap=true")
    if not is_good:
        sizes = {"time limit": "runtime", "memory|node configuration": memory}
        remedies = {words: most[key].remedy(key) for words, key in sizes.items()}
        blamed = _BLAMED | {key: f"slurm-{key}" for key in stated}
        remedies |= {words: f"change {key} {_PROFILE}" for words, key in blamed.items()}
        fitting = (text for words, text in remedies.items() if re.search(words, complaint, re.I))
        raise HarqDvpError(
            f"Slurm would refuse a job with {' '.join(flags)} ({complaint}); "
            f"{next(fitting, f'change the resources {_PROFILE}')}"
        )


def check_slurm(jobs: Iterable[Submission], settings: Any) -> None:
    """Raise a HarqDvpError with the cause and the setting to change."""
    by_place: dict[tuple[Any, ...], list[Submission]] = {}
    for job in jobs:
        by_place.setdefault(tuple(job.resources.get(key) for key in _PLACE), []).append(job)
    if by_place and shutil.which("sbatch") is None:
        raise HarqDvpError(
            "sbatch is not on the PATH; run on the cluster's login node, or here without --profile"
        )
    slurm = _Slurm(PATIENCE_SECONDS)
    for (partition, account, *other_cluster), own in by_place.items():
        if not any(other_cluster):  # Our questions go to the local one.
            _check_partition(slurm, partition, max(own, key=partial(_amount, resource="runtime")))
            if account:
                _check_account(slurm, str(account))
            if partition and "," not in f"{partition}{account}":
                _check_access(slurm, str(partition), str(account or ""))
            for memory in sorted(set(map(_memory_key, own))):
                alike = [job for job in own if _memory_key(job) == memory]
                _check_submission(slurm, alike, memory, settings)
    if by_place:
        _check_status(slurm, settings)
