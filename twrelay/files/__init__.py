"""Reading files as people and their tools save them, and writing files safely."""
