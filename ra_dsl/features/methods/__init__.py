"""The methods that turn a loss into a risk adjustment."""
