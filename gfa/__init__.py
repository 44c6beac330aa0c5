"""Group Factor Analysis for cohorts with missing data."""
