"""The web service: members submit logbooks and get validated data and indices back.

`web` parses requests and shows results; the modules here hold the rules of who may do what; `work` runs the
pipeline in worker processes; `store` keeps the database and the files.
"""
