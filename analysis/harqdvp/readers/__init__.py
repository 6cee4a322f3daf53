"""Readers for the files that users bring.

A table may have a byte-order mark, UTF-16, CRLF, semicolons, decimal commas, percentages, any
letter case, blank rows and a title above its header. Text that is not Unicode is read as
Windows-1252. What could be read in two ways is an error: `1,234` with nothing else to show the
decimal mark, two decimal marks, a row of totals, an empty delay, or two sheets with data.

A file is refused past 32 levels of XML or 64 of JSON, 8 MB in one tag or entry, a million
characters in a line, 500,000 bins, a million vectors, 1,000 senders, or 1 GB of unpacked xlsx. So
is XML that declares entities. A row more than 1,000 out of sequence restarts the numbers. Past
50,000 distinct delays, they are rounded up as a trace's are.
"""
