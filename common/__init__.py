"""Money, periods, messages and the table reader. No models."""
