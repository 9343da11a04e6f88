"""What is made for people and for other programs: displays, tables and exported graphs."""
