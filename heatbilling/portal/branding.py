"""The supplier's colour, in shades that keep text readable."""

from collections.abc import Sequence

# WCAG asks 4.5 for text. This leaves room for the grey of the page.
_CONTRAST_ON_WHITE = 5.2


def _luminance(channels: Sequence[int]) -> float:
    shares = (each / 255 for each in channels)
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in shares)
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)


def readable_on_white(colour: str) -> str:
    """Return `colour`, such as #f2b134, darkened as far as text and buttons need it."""
    channels = list(bytes.fromhex(colour[1:]))
    while 1.05 / (_luminance(channels) + 0.05) < _CONTRAST_ON_WHITE:
        channels = [each * 96 // 100 for each in channels]
    return f"#{bytes(channels).hex()}"


def style_sheet(colour: str) -> str:
    return f":root {{ --accent: {colour}; --brand: {readable_on_white(colour)}; }}\n"
