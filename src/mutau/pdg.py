"""The Review of Particle Physics as data. All of it needs the extra `pdg`."""

import re

from mutau.errors import MutauError
from mutau.readers.review import Quantity, quantities
from mutau.studies.hindsight import hindsight
from mutau.studies.survey import survey

__all__ = ["hindsight", "search", "survey"]

# The Review writes symbols where people write names.
_SYNONYMS = {
    "neutron": "n", "proton": "p", "electron": "e", "muon": "mu", "pion": "pi", "kaon": "k",
    "top": "t", "bottom": "b", "charm": "c", "higgs": "h", "photon": "gamma", "lifetime": "life",
    "charged": "+-",
}  # fmt: skip


def _words(text: str) -> set[str]:
    """Words and symbols, whole and in pieces: "K+-" is also "k" and "+-"."""
    text = text.lower()
    return {*text.split(), *re.findall(r"[a-z]+|[0-9]+|[+-]+", text)}


def search(query: str) -> list[Quantity]:
    """The quantities whose description has every word of `query`, the closest match first.

    >>> search("neutron mean life")[0]
    Quantity(id='S017T', description='n MEAN LIFE', particle='n', n=8)
    """
    wanted = [{word, _SYNONYMS.get(word, word)} for word in query.lower().split()]
    if not wanted:
        raise MutauError('give some words to search for, such as "neutron mean life"')

    def matches(quantity: Quantity) -> bool:
        words = _words(f"{quantity.id} {quantity.description} {quantity.particle}")
        return all(words & choices for choices in wanted)

    return sorted(filter(matches, quantities()), key=lambda each: (len(each.description), -each.n))
