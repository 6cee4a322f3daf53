"""The estimator behind `plan`: a count on the engine, helped by importance sampling of fades.

Every packet of the plain replications is counted. Beside them, branches replay a stretch from a
copied state, with one UE's fade drawn from a proposal under which deep fades are common. Each
violation of either kind is weighted by the balance heuristic of multiple importance sampling (Veach
and Guibas, 1995). That is unbiased, and no weight is above 1: a violation that has nothing to do
with a fade is simply counted. Nothing here knows the scheduler's rules.

    question.py           the DVPs that are asked for
    proposal.py           which deep fades the branches aim at
    proposal_kernel.py    drawing such a fade, and its likelihood ratio
    branches_kernel.py    replications with branches, and the weights of their violations
    batch.py              some replications with one set of multipath profiles
    flow_estimate.py      the sum of the batches for a flow: its DVP, its interval and its delays
    estimate.py           the same for one link, with its load
    causes.py             the DVP by cause
    estimator.py          more and more batches, on all cores
"""
