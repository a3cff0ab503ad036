"""The words and phrases, in several languages, that say whether a site exists, is proposed or is ruled out.

The patterns match words as `vocabulary.plain` leaves them: in lower case, without accents, spaces or punctuation.
"""

import re

from mclpq.readers.vocabulary import SITE_WORD, answer, plain

# The names of the three statuses, in English, Portuguese and Spanish.
_STATUS_NAMES = {
    "candidate": "candidate|candidat[oa]",
    "required": "required|obrigatori[oa]|obligatori[oa]|requerido",
    "excluded": "excluded|excluid[oa]",
}
_EXISTING = (
    "exist(s|ing|e|ente|entes|ant|ante)?|(already|currently)(open|built|exists|existing)|jaexiste|yaexiste|preexisting|"
    "open|opened|current|operational|operating|operativ[oa]|inoperation|inservice|inuse|built|fixed|fix[oa]|fij[oa]|"
    "mandatory|must(be)?open|keep(open)?|locked|forced|predefined(loc)?|preselected|abert[oa]|abiert[oa]|atual|actual|"
    "e[mn]funciona(mento|miento)|e[mn]opera(cao|cion)|ouverte?|bestehend|bestand|vorhanden|esistente|live|established|"
    "funcionando|instalad[oa]|construid[oa]|e[mn]a[c]?tividade?|e[mn]servi[cç]i?o|e[mn]uso|mustinclude"
)
# A site that works exists. One that does not work is no proposal, and is ruled out as a closed one is.
_WORKING = "function(al|ing)|fonctionnel(le)?|funcional|working"
_IN_PART_OR_FULL = "(fully|partially|partly|partiellement|parcialmente)?"
_NOT_EXISTING = f"(not|non|nao|no|in)({_EXISTING})"
_PROPOSED = (
    "candidates|proposed|proposal|potential|planned|possible|new|future|option(al)?|prospective|propost[oa]|"
    "propuest[oa]|potencial|plane[aj]+d[oa]|planificad[oa]|previst[oa]|nov[oa]|nuev[oa]|futur[oa]|geplant|neu|propose|"
    "under(construction|review|consideration)|e[mn](construcao|construccion|estudi?o|pro[jy]ec?to)|pipeline|"
    "suggested|pro[jy]ec?tad[oa]|(a|por)construir|notyet|tobebuilt"
)
_RULED_OUT = (
    "exclude|(permanently|temporarily)?closed|decommissioned|forbidden|rejected|unavailable|unsuitable|competitor|"
    "fechad[oa]|encerrad[oa]|desativad[oa]|cerrad[oa]|ferme"
)
_SYNONYMS = {
    "candidate": f"{_PROPOSED}|{_NOT_EXISTING}",
    "required": f"{_IN_PART_OR_FULL}({_EXISTING}|{_WORKING})",
    "excluded": f"{_RULED_OUT}|(not|non|nao|no)({_WORKING})",
}

# A word that may stand before or after without changing the meaning, as in 'existing site' and 'open today'.
_FILLER = f"({SITE_WORD.pattern}s?|location|service|today|now|currently|ac?tualmente|hoje|hoy|flag|yn)?"
# The plural of a Portuguese or Spanish adjective, as in 'abertos'.
_PLURAL = "((?<=[oa])s)?"
_STATUS_PATTERNS = {
    status: re.compile(f"(is|has)?{_FILLER}({_STATUS_NAMES[status]}|{synonyms}){_PLURAL}{_FILLER}")
    for status, synonyms in _SYNONYMS.items()
}
_ANY_STATUS_NAME = re.compile("|".join(_STATUS_NAMES.values()))

# The words that still mean 'existing' inside a phrase. 'Open' does not: 'Open space' is a kind of land.
_PLAINLY_EXISTING = re.compile("exist(ing|entes?)|current|ac?tual")
# A word that overturns the rest of a phrase, as in 'not proposed' and 'former existing clinic'.
_NEGATION = re.compile(r"\b(not?|non|nao|never|clos\w+|former\w*)\b")
_LONGEST_PHRASE = 100


def is_status_name(cell: str) -> bool:
    """Whether a cell is 'candidate', 'required' or 'excluded', or a direct translation, and so needs no guess."""
    return bool(_ANY_STATUS_NAME.fullmatch(plain(cell)))


def status_of_word(word: str) -> str | None:
    """The status that a plain word stands for, such as 'required' for 'alreadyopen', or None."""
    for status, pattern in _STATUS_PATTERNS.items():
        if pattern.fullmatch(word):
            return status
    return None


def status_of_phrase(cell: str) -> str | None:
    """The status that a cell spells out, or None.

    The whole cell may be a status word. Otherwise its first or last word must give the status, as in
    'Existing GP surgery' and 'Proposed - phase 1', and no other word may disagree.
    """
    if status := status_of_word(answer(cell)):
        return status

    words = [plain(word) for word in re.findall(r"\w+", cell[:_LONGEST_PHRASE])]
    statuses = {status_of_word(word) for word in words} - {None}
    if len(statuses) != 1 or _NEGATION.search(" ".join(words)):
        return None

    first = words[0]
    last = words[-1]
    if "required" not in statuses:
        return status_of_word(first) or status_of_word(last)
    if _PLAINLY_EXISTING.fullmatch(first) or _PLAINLY_EXISTING.fullmatch(last):
        return "required"
    return None
