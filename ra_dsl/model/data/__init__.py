"""What every call that reads a data file builds on."""
