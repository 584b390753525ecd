"""What each reader may see of the state. The API and the console show nothing that is not built here."""
