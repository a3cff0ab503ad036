"""What a study found, in plain sentences: the answer, its regret, and how much of it is proven."""

from mclpq.analysis.verdict.answer import assesses_today, contrast, headline, remedy, short_headline, situation_sentence
from mclpq.analysis.verdict.certainty import has_regret_bound, proof, standing
from mclpq.analysis.verdict.regret import gained, improvement, regret_sentence

__all__ = [
    "assesses_today",
    "contrast",
    "gained",
    "has_regret_bound",
    "headline",
    "improvement",
    "proof",
    "regret_sentence",
    "remedy",
    "short_headline",
    "situation_sentence",
    "standing",
]
