"""The public functions: arguments in, a Result out."""
