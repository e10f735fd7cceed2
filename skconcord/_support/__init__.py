"""What every layer may use: errors, argument checks, tables and parallel runs."""
