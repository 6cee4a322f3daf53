"""The doubts about a result, by code, and the one way in which harqdvp warns of them."""

import sys
import warnings
from dataclasses import dataclass
from types import FrameType

from harqdvp.support.errors import HarqDvpWarning

CODES: dict[str, str] = {
    # The link
    "overload": "The offered load reaches the capacity of the link or the cell.",
    "not-admitted": "There are more UEs than the gNB admits.",
    "no-signal": "The SNR is so low that nearly every first attempt fails.",
    "ue-timing": "No UE has the processing time or the HARQ processes that this timing needs.",
    "worst-ue": "The target is met over all packets, but not by the worst UE.",
    "higher-snr-misses": "Under link adaptation, a UE with a higher SNR misses the target.",
    "more-ues-may-fit": "A larger number of UEs than the answer also seems to meet the target.",
    "range-limit": "The path loss formula ends at this distance, so the range may be longer.",
    # The method
    "not-modelled": "The link or the measurement has something that the model leaves out.",
    "not-validated": "The model was not checked against a reference here, or differed from it.",
    "bound-may-not-hold": "An assumption of the bound fails, so it may be below the true DVP.",
    "approximate": "The solver gave up some accuracy to keep its Markov chain small.",
    "method-left-out": "A method does not apply, or lacks an input, and gives no result.",
    # The sampling
    "unsettled": "The cell's delay depends on its past for longer than the warm-up.",
    "close-call": "The target lies within the DVP's confidence interval.",
    "sampling-budget": "The sampling ended before the DVP was as precise as wanted.",
    "side-answers-left-out": "The main answer is given without some of those that go with it.",
    "unobserved-attempt": "A HARQ attempt was never seen, or never failed, so its PER is unknown.",
    "few-runs": "There is only one distinct run, so the intervals lack the scatter between runs.",
    # What the user gave
    "target": "The text says how the target was read: as a DVP, or as a reliability.",
    "assumed": "A value was not given, and the text says what is used for it.",
    "last-rate-repeats": "There are more HARQ attempts than error rates, so the last rate repeats.",
    "rates-unused": "There are more error rates than HARQ attempts, so the later ones are unused.",
    "rates-are-attempts": "The number of HARQ attempts is not known, so each error rate is one.",
    "not-used": "A flag, key, setting or column has no effect.",
    "ambiguous-input": "An input can be read in several ways, and the text says which was taken.",
    "gnb-may-refuse": "The gNB's own software may not start with this configuration.",
    # Measurements
    "pooled": "Several UEs, senders or runs are counted as one.",
    "data-left-out": "Some lines, packets or files were not counted.",
    "missing-data": "The input lacks what a part of the result needs.",
    "inconsistent-data": "The data contradict themselves, or the cell that was given.",
    "uncertain-losses": "The number of lost packets may be too high or too low.",
    "histogram-bin": "The delays are known only to a histogram's bin, which limits the result.",
    # Programs and output
    "runs-failed": "Runs of the program failed, and the results are without them.",
    "stale-program": "A source file is newer than the executable that runs.",
    "unchecked-arguments": "The program does not list its arguments, so their names are unchecked.",
    "not-shown": "The output's format or font cannot show a part of the result.",
    "other": "The notice was stored with a run by a release that had no codes.",
}


@dataclass(frozen=True)
class Notice:
    """A doubt about a result. Programs go by its `code`, which stays when its `text` changes."""

    code: str
    text: str


def caution(notice: Notice) -> None:
    """Raise a HarqDvpWarning at the line of the program that called harqdvp."""
    message = HarqDvpWarning(notice.text)
    message.code = notice.code
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and str(frame.f_globals.get("__name__")).startswith("harqdvp."):
        frame, level = frame.f_back, level + 1
    # In a Snakefile __name__ is None, and Python drops a warning that is raised at such a line.
    is_unnamed = frame and frame.f_globals.get("__name__", "") is None
    warnings.warn(message, stacklevel=level - bool(is_unnamed))
