"""Pictures of a study, one file each."""
