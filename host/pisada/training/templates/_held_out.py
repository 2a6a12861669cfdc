"""Tests the chosen way of matching, and its variants, on people who gave no template."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from pisada.template_models._matching import Matching
from pisada.training.templates._corpus import Stretch
from pisada.training.templates._fitting import Block, Grouping, Tuner, answers, folds
from pisada.training.templates._scores import Answers, Variant, by_stretch, variant
from pisada.training.templates._settings import SEXES, TemplateSettings

_MOST_FOLDS = 40
_PUBLISHED_THRESHOLDS_CPM = (3240, 3780, 4320)  # DC terms of 6,000, 7,000 and 8,000
_CHOSEN = "This model"


@dataclass(frozen=True)
class Trial:
    """`split` is "subject" or "file": what is held out whole. `sexes` may be empty."""

    settings: TemplateSettings
    classes: list[str]
    split: str
    sexes: Mapping[str, str]
    axis_count: int

    @property
    def group_of(self) -> Grouping:
        return attrgetter(self.split)

    def suits(self, stretch: Stretch, sex: str | None) -> bool:
        return sex is None or self.sexes[stretch.subject] == sex

    def fit(self, blocks: Sequence[Block]) -> Matching:
        matching = self.settings.matching()
        if matching.axis or self.settings.threshold is not None:
            return matching
        return Tuner(matching, self.classes, blocks, self.group_of).tuned(matching.selector)

    def cross_validate(
        self, blocks: Sequence[Block], stretches: Sequence[Stretch]
    ) -> tuple[Answers, list[Variant]]:
        by = self.group_of
        return self.test(
            [
                ([b for b in blocks if by(b) not in fold], [s for s in stretches if by(s) in fold])
                for fold in folds(stretches, by, _MOST_FOLDS)
            ]
        )

    def test(
        self, parts: Sequence[tuple[Sequence[Block], Sequence[Stretch]]]
    ) -> tuple[Answers, list[Variant]]:
        """Each part is templates, and what to try them on. Nothing is tuned on the latter."""
        found: dict[str, Answers] = defaultdict(dict)
        for blocks, stretches in parts:
            for name, matching, known, sex in self._variants(blocks):
                own = found[name]  # so that the table has the order of `_variants`
                if asked := [stretch for stretch in stretches if self.suits(stretch, sex)]:
                    labels = answers(matching, self.classes, [b.template for b in known], asked)
                    own |= by_stretch(asked, labels, matching)
        variants = [variant(name, own, self.classes) for name, own in found.items() if own]
        return found[_CHOSEN], variants

    def _variants(
        self, blocks: Sequence[Block]
    ) -> Iterator[tuple[str, Matching, Sequence[Block], str | None]]:
        """A name, how to match, with which templates, and on which sex."""
        sex = self.settings.sex
        if own := [block for block in blocks if self.suits(block, sex)]:
            yield _CHOSEN, self.fit(own), own, sex
            for name, matching in self._matchings(own):
                yield name, matching, own, sex
        for giver in (*SEXES, None) if len(set(self.sexes.values())) > 1 else ():
            if known := [block for block in blocks if self.suits(block, giver)]:
                matching = self.fit(known)
                for taker in SEXES:
                    name = f"{(giver or 'all').capitalize()} templates on {taker} wearers"
                    yield name, matching, known, taker

    def _matchings(self, blocks: Sequence[Block]) -> Iterator[tuple[str, Matching]]:
        plain = replace(self.settings.matching(), axis=None, selector="dc")
        axes = [axis for axis in (1, 2, 3) if plain.column(axis) < self.axis_count]
        for axis in axes:
            yield f"Axis{axis} only", replace(plain, axis=axis)
        if axes[:2] == [1, 2]:
            for cpm in _PUBLISHED_THRESHOLDS_CPM:
                yield f"Selector at {cpm:,} a minute", replace(plain, threshold_cpm=cpm)
            tuner = Tuner(plain, self.classes, blocks, self.group_of)
            yield "Selector, tuned", tuner.tuned("dc")
            yield "Plain mean as selector, tuned", tuner.tuned("mean")
