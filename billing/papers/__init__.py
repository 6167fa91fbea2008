"""What invoices and letters say, and the network's figures that the law wants on them."""
