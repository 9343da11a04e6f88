"""Tables as text: how one is laid out, and its rows."""
