"""What users describe, and the internal form that engines take."""
