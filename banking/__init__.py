"""Bank statements, their matching and inbox, direct debits and refunds."""
