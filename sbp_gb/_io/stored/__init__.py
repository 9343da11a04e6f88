"""The files that the package writes for itself. docs/formats.md describes them."""
