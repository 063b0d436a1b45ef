"""A study: how flags, keywords and a file describe one, and the job that it resolves to."""
