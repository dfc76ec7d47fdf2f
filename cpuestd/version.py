"""The product's version, recorded in every index file."""

VERSION = "0.1.0"
