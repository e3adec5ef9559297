"""What the accounts make of their files."""
