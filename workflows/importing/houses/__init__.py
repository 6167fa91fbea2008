"""One row for each house, as a treasurer keeps it: customer, contract, meter and readings."""
