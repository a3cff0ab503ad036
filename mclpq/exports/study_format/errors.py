"""The two ways in which a study file can be at fault. Any other error while opening one is a bug in mclpq."""


class DamagedArchive(ValueError):
    """The bytes are not a whole ZIP with a manifest: the file is of another kind, was cut short or is corrupt."""


class InvalidContent(ValueError):
    """The archive is whole, but what it holds is not a valid study. The message says what is wrong with it."""
