"""What a run reports of the accounts."""
