"""Until commands/bulletin.py uses `open_cases`."""

Options = dict
