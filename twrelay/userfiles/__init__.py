"""Reading files as people, spreadsheets and serial terminals save them."""
