"""The sections of a result that belong to no one rule or term. A new one is a line in `Result`."""
