"""What a run reports of each fit."""
