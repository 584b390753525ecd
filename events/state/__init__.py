"""What the events fold into. Only a payload's `apply` changes it. Start with `log`."""
