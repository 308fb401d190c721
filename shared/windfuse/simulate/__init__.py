"""One seeded wind field, and each platform flying through it. No estimator is imported here."""
