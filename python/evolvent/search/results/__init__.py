"""What a call returns and what a study holds, as data and in words."""
