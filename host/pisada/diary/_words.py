"""Relates a diary's words to a model's classes."""

import re
from collections.abc import Iterable, Sequence

from pisada.template_models import ACTIVITIES

REMOVED = ("removed", "off", "not_worn", "non_wear")

# The published five, in order of intensity, and the other words that fall under each.
_GROUPS = {
    "inactive": ("sitting", "standing", "lying", "sit_down", "stand_up", "transition"),
    "walking": (),
    "stairs": ("stairs_up", "stairs_down"),
    "jogging": (),
    "running": (),
}
_LETTERS = dict(zip(map(str.lower, ACTIVITIES), _GROUPS, strict=True))
_BETWEEN = re.compile(r"[-/+,;|\u2010-\u2015\u2212]")


def plain(word: str) -> str:
    return re.sub(r"[\s_-]+", "_", word.strip().casefold())


class Vocabulary:
    """Where the diary is coarser than the model, or the reverse, a group counts as one class.

    So under `S` a model's sitting, standing and lying become `inactive`. One of the published five
    that the model lacks is still a class, which it always misses. `classes` are by intensity.
    """

    def __init__(self, model_classes: Sequence[str], entries: Iterable[str]) -> None:
        self._class_of = class_of = {plain(name): name for name in model_classes}
        used = {word for entry in entries for word in self._words(entry)} - set(class_of)
        for letter, group in _LETTERS.items():
            words = (group, *_GROUPS[group])
            if not used & {letter, *words}:
                continue
            own = [class_of[word] for word in words if word in class_of]
            if group == "jogging" and not own and "running" in class_of:
                own = [class_of["running"]]
            class_of |= dict.fromkeys(words, own[0] if len(own) == 1 else group)
            class_of.setdefault(letter, class_of[group])
        self.classes = list(dict.fromkeys(class_of.values()))
        ranks = {w: i for i, (group, words) in enumerate(_GROUPS.items()) for w in (group, *words)}
        if set(self.classes) <= set(ranks):
            self.classes.sort(key=ranks.__getitem__)

    def detected(self, label: str) -> str | None:
        return self._class_of.get(plain(label))

    def accepted(self, entry: str) -> tuple[str, ...]:
        """The main class first. Free text, alone or in a mix, gives none."""
        words = self._words(entry)
        if not all(word in self._class_of for word in words):
            return ()
        return tuple(dict.fromkeys(self._class_of[word] for word in words))

    def _words(self, entry: str) -> list[str]:
        whole = plain(entry)
        if whole in self._class_of or any(whole in words for words in _GROUPS.values()):
            return [whole]
        return [plain(part) for part in _BETWEEN.split(entry) if part.strip()] or [whole]
