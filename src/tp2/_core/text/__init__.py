"""The kernel that reads delimited text."""
