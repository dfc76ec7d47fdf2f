"""The checks that every regression gets, on which the recommended index is built too."""
