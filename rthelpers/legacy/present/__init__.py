"""The sentences and charts of release 0.1's notebooks."""
