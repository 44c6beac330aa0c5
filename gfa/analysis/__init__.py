"""What is computed from a fit, and the methods that GFA is compared with."""
