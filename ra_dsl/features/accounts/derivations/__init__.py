"""The node of each figure of the accounts, for `ra explain`."""
