"""Who may do what: staff users, their roles, API tokens, and the rule of each route."""
