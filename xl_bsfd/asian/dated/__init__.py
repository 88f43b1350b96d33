"""Averages with dates in their terms: fixings, dividends or both."""
