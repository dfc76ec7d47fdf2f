"""The sections of reports. Each turns a result's tables into pieces of a document."""
