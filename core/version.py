"""The version that every result records."""

VERSION = "0.2.0"
