"""report.html: one self-contained page for a study, without subject IDs or subject-level values."""
