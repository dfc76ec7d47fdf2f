"""The assessment models, and what the age-structured ones share."""
