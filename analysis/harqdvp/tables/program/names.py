"""The names of a program's tables, for the rules, which should not wait for pandas."""

TABLES = ("points", "runs", "latency", "per", "delays", "dvp", "ccdf", "accuracy")
AS_CSV = ("points", "latency", "per", "dvp", "accuracy")
