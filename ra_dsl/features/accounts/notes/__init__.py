"""The statements, reconciliations and wording that the accounts disclose."""
