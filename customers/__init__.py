"""The supplier, customers, supply points, contracts, capacity and mandates."""
