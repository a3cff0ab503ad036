"""Turn the bytes of a file into tables of text. Each format has a module, and `formats` chooses among them."""
