"""From tables to logbook records: roles, typed fields, and the rules that check them."""
