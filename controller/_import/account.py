"""What an import took, approximated and left out."""

from collections import defaultdict

_MOST_NAMES = 6


class Remarks:
    """Sentences, each with the things that it is about."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, sentence: str, *names: str) -> None:
        """The same sentence again only adds its names."""
        self._names[sentence].update(dict.fromkeys(names))

    def lines(self) -> list[str]:
        """Long lists are cut, with their count."""
        return [f"{text}: {_listed(list(names))}" if names else text for text, names in self._names.items()]


class Account:
    """Filled in by every part of the import."""

    def __init__(self) -> None:
        self.taken, self.approximated, self.left_out, self.advice = (Remarks() for _ in range(4))

    def lines(self) -> list[str]:
        """Under their headings. No name can break a line."""
        parts = {"Taken": self.taken, "Approximated": self.approximated, "Left out": self.left_out}
        lines = []
        for heading, remarks in (parts | {"Next": self.advice}).items():
            if found := remarks.lines():
                lines += [f"{heading}:", *(f"  {line}" for line in found)]
        return ["".join(c if c.isprintable() else "?" for c in line) for line in lines]


def counted(count: float, noun: str) -> str:
    """Such as '1 ramp' or '1,200 vehicles'."""
    return f"{count:,.0f} {noun}{'s' * (round(count) != 1)}"


def _listed(names: list[str]) -> str:
    if len(names) <= 2 * _MOST_NAMES:
        return ", ".join(names)
    return f"{', '.join(names[:_MOST_NAMES])} and {len(names) - _MOST_NAMES:,} more"
