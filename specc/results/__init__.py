"""What a study found: checked, accounted for, and stored."""
