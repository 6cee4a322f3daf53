"""A site: groups of unlike devices in one cell, each with flows in both directions.

file.py       the file's keys and values, and the line of each fault
values.py     the keys of each section, and their values as people type them
site.py       the groups and their flows, each checked as a request of `plan`
drops.py      the SNRs of a group that is spread over a ring
cells.py      one direction's flows as one cell of the engine
count.py      how long the cells are counted, and each flow's verdict
load.py       the resource blocks and the grants that each flow takes
most.py       how many of one group fit
advice.py     the changes that a planner can make
fields.py     what `plan_site` returns
notices.py    the warnings that go with it
assumptions.py  what it rests on
plan.py       `plan_site`
"""
