"""A simulated saury fishery whose true index is known."""
