"""Tables and sentences about a finished study."""
