"""Why a figure cannot be given."""


class EngineError(Exception):
    """The inputs admit no figure, or none of a known accuracy. Both texts are read by actuaries."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint
