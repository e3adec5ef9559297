"""Why a figure cannot be given."""


class EngineError(Exception):
    """An error for inputs that admit no figure of a known accuracy. Both texts are read by actuaries."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint
