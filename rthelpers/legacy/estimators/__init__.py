"""The sums and checks of release 0.1's notebooks."""
