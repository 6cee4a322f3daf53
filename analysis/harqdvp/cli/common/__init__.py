"""What several commands share: flags, values, output and progress."""
