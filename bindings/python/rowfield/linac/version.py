"""The version of Linac whose interface this is. rowfield's own is `rowfield.__version__`."""

__version__ = "1.0.1"
