"""What every layer shares: diagnostics, faults, files and limits."""
