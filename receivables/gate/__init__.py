"""The one gate before every debit, notice, threat, disconnection and refund."""
