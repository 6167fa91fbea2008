"""What invoices and letters say."""
