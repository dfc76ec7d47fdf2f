"""The standardizers. `table` names them all."""
