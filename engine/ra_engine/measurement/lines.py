"""The names of the groups, and of the lines and columns of the two reconciliations."""

# Paragraph 16 (a), (b) and (c).
BUCKETS = ("onerous", "no_significant_possibility", "remaining")

CASH = ("premiums", "acquisition", "outflows")
SERVICE_EXPENSES = ("claims", "amortisation", "losses", "past_service")
FUTURE_SERVICE = ("new_contracts", "csm_changes", "losses")
CURRENT_SERVICE = ("csm_release", "ra_release", "experience")

# Paragraphs 100, 103 and 105.
LIABILITIES = ("remaining_coverage", "loss_component", "incurred_claims", "incurred_claims_ra")
LIABILITY_LINES = ("revenue", *SERVICE_EXPENSES, "investment_components", "finance", *CASH)
# Paragraphs 101, 104 and 105. The premium allocation approach does not split its remaining coverage.
COMPONENTS = ("pv_cash_flows", "ra", "csm", "premium_allocation")
COMPONENT_LINES = (*FUTURE_SERVICE, *CURRENT_SERVICE, "past_service", "finance", *CASH)
SUBTOTALS = {"future_service": FUTURE_SERVICE, "current_service": CURRENT_SERVICE}

# The figures that are short for a closing balance in one of the two.
CLOSING_BALANCES = {
    "pv_cash_flows": "paragraph_101.pv_cash_flows.closing",
    "ra": "paragraph_101.ra.closing",
    "csm": "paragraph_101.csm.closing",
    "loss_component": "paragraph_100.loss_component.closing",
    "carrying_amount": "paragraph_100.total.closing",
}
