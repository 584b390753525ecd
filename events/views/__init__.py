"""What each reader may see of the state, in the API and the console alike. Start with `policy`."""
