"""What every reader shares: the request, the edges that it hands over, and their meaning."""
