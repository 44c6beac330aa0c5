"""The simulations and real studies behind docs/validation.md. Tests run some, fewer times."""
