"""The report of an assessment. Each model adds its own `pieces`, in a module named after its package."""
