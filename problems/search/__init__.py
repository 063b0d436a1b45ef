"""From a job to its result: the runs of a model that it takes, and what follows the winner."""
