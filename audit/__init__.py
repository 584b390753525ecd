"""What an auditor does with a log, with no server. Start with `bundle`, then `replay`."""
