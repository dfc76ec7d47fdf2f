"""The product's version, recorded in every index file."""

VERSION = "0.2.0"
