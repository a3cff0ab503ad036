"""What one column would say about the sites if it were their status, and how surely it is that column.

A cell's meaning depends on its column. 'Yes' is an existing site under 'Existing' and a candidate under 'New', and
'2' is two existing clinics under 'Existing' but a competitor under ArcGIS's 'FacilityType'.
"""

import re
from enum import IntEnum
from functools import cached_property

from mclpq.readers.cures import typable
from mclpq.readers.files.table import Table
from mclpq.readers.points.status_words import is_status_name, status_of_phrase, status_of_word
from mclpq.readers.vocabulary import NO, PATTERNS, TICKS, YES, answer, plain

YES_OR_NO = YES | NO

# Parts of plain headers, such as 'existingcdc', 'nonexistent', 'potentialsite' and 'eligible'.
_ABOUT_EXISTING = re.compile("exist|already|currentlyopen|must(be|stay)?open")
_NEGATIVE_PREFIX = re.compile("no[nt]|nao|in")
_ABOUT_CANDIDATES = re.compile("candidat|potential|possible")
_ABOUT_SUITABILITY = re.compile("eligible|suitable")

# These words give a status only in a file of sites. In a file of places they would describe the place.
_ACTIVE_WORDS = {
    **dict.fromkeys(("active", "ativo", "ativa", "activo", "activa"), "required"),
    **dict.fromkeys(("inactive", "inativo", "inactivo"), "excluded"),
}

# ArcGIS's FacilityType. A chosen site (3) is one that an earlier solve picked, and is open to choice again.
_ARCGIS_CODES = {"0": "candidate", "1": "required", "2": "excluded", "3": "candidate", "chosen": "candidate"}
_ARCGIS_HEADERS = ("FacilityType", "FacilityTy", "FACILITYTYPE", "FACILITYTY")


class Confidence(IntEnum):
    """How surely a column gives the status. Of several such columns, the surest is used."""

    NONE = 0
    LOW = 1
    MEDIUM = 2
    HIGH = 3
    CERTAIN = 4
    TOLD = 5


class StatusColumn:
    """A column of a table, seen as the status of each row.

    Attributes:
        plain_header: The header without case, accents or punctuation.
        word_of: For each different cell, in order of appearance, the word to look up. A missing value is ''.
        told: The status that the user gave to each different cell, where they gave one.
        words: The different words, without ''.
    """

    def __init__(self, table: Table, header: str) -> None:
        self.header = header
        self.plain_header = plain(header)
        self.cells = table.cells[header]
        self.word_of: dict[str, str] = {cell: answer(cell) for cell in self.cells.unique().tolist()}
        self.words = set(self.word_of.values()) - {""}
        given = {comparable(word): status for word, status in table.options.statuses.items()}
        self.told = {cell: given[comparable(cell)] for cell in self.word_of if comparable(cell) in given}
        self._in_file_of_sites = table.kind == "sites"
        self._has_status_role = table.roles.get("status") == header

    @cached_property
    def meanings(self) -> dict[str, str | None]:
        """The status that each different cell stands for, or None if it is not understood."""
        known = self._known_words()
        guessed = {cell: known.get(word) or status_of_phrase(cell) for cell, word in self.word_of.items()}
        return guessed | self.told

    def confidence(self) -> Confidence:
        """How surely this column gives the status. The first kind of evidence that applies decides."""
        has_status_header = is_status_header(self.header)
        # A yes or a no could be in any column, so only other words single one out.
        if any(has_status_header or self.word_of[cell] not in YES_OR_NO for cell in self.told):
            return Confidence.TOLD
        if has_status_header and any(is_status_name(cell) for cell in self.word_of):
            return Confidence.CERTAIN

        if self._initials():
            return Confidence.MEDIUM

        if self._is_arcgis_facility_type() or self._is_yes_or_no_under_status_word():
            # In a file of sites, a site that is no candidate could be an existing one or one that is ruled out.
            if self._in_file_of_sites and _ABOUT_CANDIDATES.search(self.plain_header):
                return Confidence.NONE
            return Confidence.HIGH

        if has_status_header and self._spelled_statuses and (self._in_file_of_sites or self._is_understood()):
            return Confidence.MEDIUM

        if self._answers_whether_sites_exist():
            return Confidence.MEDIUM if status_of_word(self.plain_header) else Confidence.LOW

        if self._values_name_existing_sites():
            return Confidence.LOW
        return Confidence.NONE

    def _known_words(self) -> dict[str, str]:
        """The status of each answer or code that this column may use. A later rule overrides an earlier one."""
        yes, no = statuses_of_yes_and_no(self.header, in_file_of_sites=self._in_file_of_sites)
        known = dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)

        # An empty cell means no only in a column whose other cells all say yes.
        if not self.words <= YES_OR_NO or self.words & NO:
            known[""] = "candidate"
        # Beside ticks, an x is a cross.
        if self.words & TICKS:
            known["x"] = no
        # Microsoft Access writes true as -1, and the French 'oui' is shortened to O.
        if self.words in ({"-1", "0"}, {"o", "n"}):
            known |= {"-1": yes, "o": yes}
        known |= self._initials()

        was_chosen_and_has_codes = self._has_status_role and bool(self.words & {"2", "3"})
        if _ABOUT_EXISTING.search(self.plain_header):
            # The column may count the centres that exist at each place.
            known |= {str(count): yes for count in range(2, 10)}
        elif self._is_arcgis_facility_type() or was_chosen_and_has_codes:
            known |= _ARCGIS_CODES

        if self._in_file_of_sites:
            known |= _ACTIVE_WORDS
        return known

    def _initials(self) -> dict[str, str]:
        """The statuses of a column that has E for existing beside N for new, P for proposed or C for candidate.

        Any other column gives an empty dictionary. Under a bare 'status', C could as well mean closed.
        """
        is_bare_status = self.plain_header == "status" and "c" not in self.words
        if not (is_bare_status or _ABOUT_EXISTING.search(self.plain_header)):
            return {}
        for other in "npc":
            if self.words == {"e", other}:
                return {"e": "required", other: "candidate"}
        return {}

    @cached_property
    def _spelled_statuses(self) -> set[str | None]:
        """The statuses that cells spell out in words, whatever the header says."""
        return {status_of_phrase(cell) for cell in self.word_of} - {None}

    def _is_understood(self) -> bool:
        """Whether every cell has a meaning."""
        return None not in self.meanings.values()

    def _is_arcgis_facility_type(self) -> bool:
        """Whether the header and the codes are those of ArcGIS.

        Other files number their kinds of facility under much the same header, but do not start from 0.
        """
        has_similar_header = self.plain_header == "facilitytype" and bool(self.words & {"0", "chosen"})
        if not self.words or not (self.header in _ARCGIS_HEADERS or has_similar_header):
            return False
        return all(word in _ARCGIS_CODES or status_of_word(word) for word in self.words)

    def _is_yes_or_no_under_status_word(self) -> bool:
        """Whether the header is a status word, such as 'Existing' or 'New', and every cell is a yes or a no."""
        return bool(self.words) and self.words <= YES_OR_NO and status_of_word(self.plain_header) is not None

    def _answers_whether_sites_exist(self) -> bool:
        """Whether the header mentions existing, as 'Existing CDC' does, and the cells answer it.

        Under a header that is no more than a status word, some cells may be something else. They are then
        reported, which is safer than overlooking the column.
        """
        if not _ABOUT_EXISTING.search(self.plain_header) or _NEGATIVE_PREFIX.match(self.plain_header):
            return False
        filled = self.cells[self.cells != ""]
        if filled.empty:
            return False
        if self.words <= YES_OR_NO:
            return True
        if not status_of_word(self.plain_header):
            return False

        # A 0 or a 1 shows little, since a column of amounts has those too.
        has_worded_answer = bool((self.words - {"0", "1"}) & YES_OR_NO)
        if has_worded_answer or self._is_understood() or self._spelled_statuses:
            return True
        is_answer = filled.map(answer).isin(YES_OR_NO)
        return bool(2 * is_answer.sum() > len(filled))

    def _values_name_existing_sites(self) -> bool:
        """Whether the cells alone show it, as 'Existing clinic' and 'Potential site' do under any header."""
        if "required" not in self._spelled_statuses or not self._is_understood():
            return False
        return len(self._spelled_statuses) > 1 or any(word.startswith("exist") for word in self.words)


def comparable(word: str) -> str:
    """A status word without the differences that do not count when the user types it."""
    return typable(word).casefold()


def is_status_header(header: str) -> bool:
    """Whether a header is 'status', or that word in another language."""
    return bool(PATTERNS["status"][0].fullmatch(plain(header)))


def statuses_of_yes_and_no(header: str, in_file_of_sites: bool) -> tuple[str, str]:
    """The status of a row that says yes under this header, and that of a row that says no."""
    word = plain(header)
    header_status = status_of_word(word)
    if header_status == "excluded":
        return "excluded", "candidate"
    if in_file_of_sites and "candidat" in word:
        # A site that is listed, and is no candidate, is there because it exists.
        return "candidate", "required"
    if _ABOUT_CANDIDATES.search(word) or _ABOUT_SUITABILITY.search(word):
        return "candidate", "excluded"
    if header_status == "candidate":
        return "candidate", "required"
    return "required", "candidate"
