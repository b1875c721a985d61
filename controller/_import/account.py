"""The last step of an import: saying what it took, approximated and left out."""

from controller._import.findings import HEADINGS, Findings

_MOST_NAMES = 6


def account_of(findings: Findings) -> list[str]:
    """Lines under their headings. No name can break a line."""
    sentences: dict[str, list[str]] = {heading: [] for heading in HEADINGS}
    for (finding, values), names in findings.names.items():
        heading, words = finding.value
        sentence = words.format(**dict(values))
        if dict(values).get("opposite"):
            sentence = f"in the opposite direction, {sentence}"
        sentences[heading].append(f"  {sentence}: {_listed(list(names))}" if names else f"  {sentence}")
    lines = [line for heading, found in sentences.items() if found for line in (f"{heading}:", *found)]
    return ["".join(letter if letter.isprintable() else "?" for letter in line) for line in lines]


def _listed(names: list[str]) -> str:
    """A long list is cut, with its count."""
    if len(names) <= 2 * _MOST_NAMES:
        return ", ".join(names)
    return f"{', '.join(names[:_MOST_NAMES])} and {len(names) - _MOST_NAMES:,} more"
