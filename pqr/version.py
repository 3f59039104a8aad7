"""The version, in a module that imports nothing, so that any other can import it."""

__version__ = "1.2.0"
