"""The steps of reading an uncertainty budget. docs/budget_sheets.md says what is read."""
