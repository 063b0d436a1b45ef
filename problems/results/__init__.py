"""The ledger of a finished layout, and the result that is made from it."""
