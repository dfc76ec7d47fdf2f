"""The pages. Each works without scripts; every form passes `Visiting`, which checks that it is ours."""
