"""Whether a frame has the slots that its traffic needs."""

import warnings

import numpy as np

from harqdvp.support.errors import HarqDvpWarning
from harqdvp.system.calendar import calendar_of
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link


def capacity(link: Link, channel: Channel | None = None) -> float:
    """About the most packets a slot that it can carry, with their retransmissions."""
    calendar = calendar_of(link)
    shares, per = (channel.shares, channel.per) if channel else ((1.0,), (link.per,))
    attempts = 1 + np.dot(shares, np.cumprod(per, axis=1)[:, :-1].sum(axis=1))
    return float(min(calendar.is_granted.mean(), calendar.is_open.mean() / attempts))


def warn_if_overloaded(link: Link, channel: Channel | None = None) -> None:
    if link.beyond_the_paper and link.arrival_prob > (most := capacity(link, channel)):
        message = (
            f"the load of {link.arrival_prob:.3g} packets a slot is above the frame's capacity of "
            f"about {most:.2g}, so the queue stays full"
        )
        warnings.warn(message, HarqDvpWarning, stacklevel=3)
