"""Sen's tests for paired comparisons that are judged on several traits at once."""
