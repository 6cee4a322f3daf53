"""The vectors of OMNeT++, as Simu5G records them and as scavetool exports them.

Exports may be CSV-R, or CSV-S in any of its layouts. `--column` takes a vector's name, or its
module and name, with `*` for anything. Vectors of one name are pooled. The unit is the vector's,
then `--unit`, then seconds. Scalars, `.sca` histograms and SQLite files are not read.
"""
