"""The reader's released names that today's reader does without."""
