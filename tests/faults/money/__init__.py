"""Years of customers, a bank and a clerk around the real night. See docs/reliability.md."""
