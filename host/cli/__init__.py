"""The `grape6-sim` command. It parses, calls the library and prints."""
