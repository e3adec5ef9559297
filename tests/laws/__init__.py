"""Laws that every spec must obey, tried on generated specs. `make laws` gives the long run."""
