"""Control totals, by which a spec ties its data to a ledger."""
