"""The description lengths, one file each, and the model that holds a partition under one."""
