"""Everything that a report shows, computed as plain results. Nothing here is formatted."""
