# A failed shard must not stop the others, and a killed run must resume.
keep-going: true
rerun-incomplete: true
# The jobs are alike, so the default solver would only cost time.
scheduler: greedy
logger: [harqdvp] # One progress display. --verbose gives Snakemake's own output.
quiet: [reason, host]
