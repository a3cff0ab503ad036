"""Which sites exist today, in the many ways that files say it."""

import re
from collections import Counter

from mclpq.common.errors import examples
from mclpq.problem.region.network import STATUSES
from mclpq.readers.files.table import Table
from mclpq.readers.vocabulary import NO, PATTERNS, SITE_WORD, TICKS, YES, answer, plain

_OWN_WORDS = {
    "candidate": "candidate|candidat[oa]",
    "required": "required|obrigatori[oa]|obligatori[oa]|requerido",
    "excluded": "excluded|excluid[oa]",
}
_EXISTS = (
    "exist(s|ing|e|ente|entes|ant|ante)?|(already|currently)(open|built|exists|existing)|jaexiste|yaexiste|preexisting|"
    "open|opened|current|operational|operating|operativ[oa]|inoperation|inservice|inuse|built|fixed|fix[oa]|fij[oa]|"
    "mandatory|must(be)?open|keep(open)?|locked|forced|predefined(loc)?|preselected|abert[oa]|abiert[oa]|atual|actual|"
    "e[mn]funciona(mento|miento)|e[mn]opera(cao|cion)|ouverte?|bestehend|bestand|vorhanden|esistente|live|established|"
    "funcionando|instalad[oa]|construid[oa]|e[mn]a[c]?tividade?|e[mn]servi[cç]i?o|e[mn]uso|mustinclude"
)
_NEW = (
    "candidates|proposed|proposal|potential|planned|possible|new|future|option(al)?|prospective|propost[oa]|"
    "propuest[oa]|potencial|plane[aj]+d[oa]|planificad[oa]|previst[oa]|nov[oa]|nuev[oa]|futur[oa]|geplant|neu|propose|"
    "under(construction|review|consideration)|e[mn](construcao|construccion|estudi?o|pro[jy]ec?to)|pipeline|"
    "suggested|pro[jy]ec?tad[oa]|(a|por)construir|notyet|tobebuilt"
)
_GONE = (
    "exclude|(permanently|temporarily)?closed|decommissioned|forbidden|rejected|unavailable|unsuitable|competitor|"
    "fechad[oa]|encerrad[oa]|desativad[oa]|cerrad[oa]|ferme"
)
_AROUND = f"({SITE_WORD.pattern}s?|location|service|today|now|currently|ac?tualmente|hoje|hoy|flag|yn)?"
_WORDS = {
    status: re.compile(f"(is|has)?{_AROUND}({_OWN_WORDS[status]}|{words})((?<=[oa])s)?{_AROUND}")
    for status, words in {
        "candidate": f"{_NEW}|(not|non|nao|no|in)({_EXISTS})",
        "required": _EXISTS,
        "excluded": _GONE,
    }.items()
}
_TODAY = re.compile("exist(ing|entes?)|current|ac?tual")
_SAYS_EXISTING = re.compile("exist|already|currentlyopen|must(be|stay)?open")
_ACTIVE = {"active": "required", "ativo": "required", "activo": "required", "inactive": "excluded"}
_ACTIVE |= {"ativa": "required", "activa": "required", "inativo": "excluded", "inactivo": "excluded"}
# ArcGIS's FacilityType. A chosen site is one that an earlier solve picked, and is open to choice again.
_ARCGIS = {"0": "candidate", "1": "required", "2": "excluded", "3": "candidate", "chosen": "candidate"}
_SAID = {"required": "kept open", "candidate": "a candidate", "excluded": "ruled out"}
Meanings = dict[str, str | None]


def read_status(table: Table) -> tuple[str, ...] | None:
    """Each row's status, from the user's column or else from one that shows it beyond doubt."""
    asked = "status" in table.options.columns
    if not asked:
        _find(table)
    if "status" not in table.roles:
        return None
    header, cells = table.roles["status"], table["status"]
    meanings = _meanings(table, header)
    unknown = cells.isin([cell for cell, status in meanings.items() if status is None])
    fault = f"{{}} is not a status. Write one of {examples(STATUSES)}, or leave it empty."
    table.refuse(unknown, [header], fault, table.cure("status", "", "make every site a candidate"))
    if not all(_is_own_word(cell) for cell in meanings if cell):
        if not asked and "candidate" not in meanings.values() and "required" in meanings.values():
            meanings = {cell: "candidate" if status == "required" else status for cell, status in meanings.items()}
            said = f"By '{header}' no site is new, so the choice is among those that exist."
            table.note(said, table.cure("status", header, "keep them all open"))
        count = Counter(cells.tolist())
        parts = [
            f"{repr(cell) if cell else 'empty'} is {_SAID[str(meanings[cell])]} ({count[cell]:,})" for cell in meanings
        ]
        table.note(f"In '{header}', {', '.join(parts[:8])}.")
    return tuple(str(meanings[cell]) for cell in cells.tolist())


def _find(table: Table) -> None:
    few = [header for header in table.free if table.cells[header].head(1000).nunique() <= 12]
    ranks = {header: rank for header in few if (rank := _sureness(table, header))}
    if ranks:
        table.roles["status"] = max(ranks, key=ranks.__getitem__)
    for header in table.free:
        words = {answer(cell) for cell in table.cells[header].head(1000).unique().tolist()}
        yes_or_no = words <= YES | NO and bool(words & YES) and bool(words & NO)
        is_named = bool(PATTERNS["status"][0].fullmatch(plain(header)))
        about_sites = is_named or table.kind == "sites" or SITE_WORD.search(plain(header))
        if header in ranks or (yes_or_no and about_sites and not ranks):
            purpose = "obey it instead" if ranks else f"take its yes as {_SAID[_yes_and_no(table, header)[0]]}"
            table.skip(f"The column '{header}' is not used.", table.cure("status", header, purpose))
        elif plain(header) == "status" and words != {""}:
            table.skip(f"The column '{header}' was ignored, as its values are not {examples(STATUSES)} or the like.")


def _sureness(table: Table, header: str) -> int:
    """How surely a column gives the status: 0 for not at all."""
    word, meanings = plain(header), _meanings(table, header)
    words = {answer(cell) for cell in meanings} - {""}
    spelled = {_by_phrase(cell) for cell in meanings} - {None}
    is_named = PATTERNS["status"][0].fullmatch(word)
    if is_named and any(map(_is_own_word, meanings)):
        return 4
    if _by_initial(header, words):
        return 2
    if _is_arcgis(header, words) or (words and _by_word(word) and words <= YES | NO):
        # Among sites, one that is no candidate may be one that exists.
        return 0 if table.kind == "sites" and re.search("candidat|potential|possible", word) else 3
    if is_named and spelled and (table.kind == "sites" or None not in meanings.values()):
        return 2
    if _SAYS_EXISTING.search(word) and not re.match("no[nt]|nao|in", word):
        answers = table.cells[header][table.cells[header] != ""].map(answer)
        known = (words - {"0", "1"}) & (YES | NO) or None not in meanings.values() or spelled
        mostly = known or 2 * answers.isin(YES | NO).sum() > len(answers)
        if len(answers) and (words <= YES | NO or (_by_word(word) and mostly)):
            return 2 if _by_word(word) else 1
    says_which = "required" in spelled and (len(spelled) > 1 or any(each.startswith("exist") for each in words))
    return int(says_which and None not in meanings.values())


def _meanings(table: Table, header: str) -> Meanings:
    words = {cell: answer(cell) for cell in table.cells[header].unique().tolist()}
    yes, no = _yes_and_no(table, header)
    known = dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)
    if not set(words.values()) <= YES | NO or set(words.values()) & NO - {""}:
        known[""] = "candidate"  # Empty is no only where nothing else says no.
    codes = set(words.values()) - {""}
    if codes & TICKS:
        known["x"] = no
    if codes == {"-1", "0"} or codes == {"o", "n"}:
        known |= {"-1": yes, "o": yes}  # Access's true, and oui.
    known |= _by_initial(header, codes)
    if _SAYS_EXISTING.search(plain(header)):
        known |= {str(count): yes for count in range(2, 10)}
    elif _is_arcgis(header, codes) or (table.roles.get("status") == header and codes & {"2", "3"}):
        known |= _ARCGIS
    if table.kind == "sites":
        known |= _ACTIVE
    return {cell: known.get(word) or _by_phrase(cell) for cell, word in words.items()}


def _yes_and_no(table: Table, header: str) -> tuple[str, str]:
    word = plain(header)
    if _by_word(word) == "excluded":
        return "excluded", "candidate"
    if re.search("candidat|potential|possible|eligible|suitable", word):
        return "candidate", "excluded" if table.kind != "sites" or "candidat" not in word else "required"
    return ("candidate", "required") if _by_word(word) == "candidate" else ("required", "candidate")


def _is_arcgis(header: str, words: set[str]) -> bool:
    """Other files number kinds of facility under much the same header, but do not start from 0."""
    named = header in ("FacilityType", "FacilityTy", "FACILITYTYPE", "FACILITYTY") or (
        plain(header) == "facilitytype" and bool(words & {"0", "chosen"})
    )
    return named and bool(words) and all(word in _ARCGIS or _by_word(word) for word in words)


def _by_word(word: str) -> str | None:
    return next((status for status, pattern in _WORDS.items() if pattern.fullmatch(word)), None)


def _by_phrase(cell: str) -> str | None:
    """'Existing GP surgery' and 'Proposed - phase 1' say it in their first or last word, and no other disagrees."""
    if status := _by_word(answer(cell)):
        return status
    words = [plain(word) for word in re.findall(r"\w+", cell[:100])]
    found = {_by_word(word) for word in words} - {None}
    if len(found) != 1 or re.search(r"\b(not?|non|nao|never|clos\w+|former\w*)\b", " ".join(words)):
        return None
    if "required" in found:
        return "required" if _TODAY.fullmatch(words[0]) or _TODAY.fullmatch(words[-1]) else None
    return _by_word(words[0]) or _by_word(words[-1])


def _by_initial(header: str, words: set[str]) -> dict[str, str]:
    """E for existing, beside N for new, P for proposed or C for candidate."""
    named = _SAYS_EXISTING.search(plain(header)) or (plain(header) == "status" and "c" not in words)
    if named and len(words) == 2 and "e" in words and words <= set("enpc"):
        return {word: "required" if word == "e" else "candidate" for word in words}
    return {}


def _is_own_word(cell: str) -> bool:
    return bool(re.fullmatch("|".join(_OWN_WORDS.values()), plain(cell)))
