"""A fund's expected payments, from a file."""

from tp2.io.cash_flows.reader import read_cash_flows

__all__ = ["read_cash_flows"]
