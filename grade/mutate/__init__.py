"""Wrong solutions, generated from an exercise's reference. docs/mutants.md is the guide."""
