"""From saved files alone: tables, space-time fields and comparisons. The report draws what this computes."""
