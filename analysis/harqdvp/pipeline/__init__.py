"""Which jobs to run, and the jobs."""
