"""The HCP S1200 download: finding its files, and turning them into a plain cohort."""
