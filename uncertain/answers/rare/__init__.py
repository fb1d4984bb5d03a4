"""Tails too rare for plain draws. All of it works on a function of standard normal points."""
