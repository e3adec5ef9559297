"""Discount curves and present values."""
