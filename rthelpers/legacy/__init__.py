"""Released names that only stored notebooks still use. Nothing else imports them, and they get no new work.

Each folder here is on the search path of the part that it is named for, so `rthelpers.present.bulletin` still opens
legacy/present/bulletin.py.
"""
