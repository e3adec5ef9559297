"""The risk adjustment in the accounts: its run-off, the measurement models and the disclosures."""
