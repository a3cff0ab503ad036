"""The words that headers use in a table of arrivals, in English, Portuguese and Spanish.

Each pattern is searched for in the `header_words` of a header, so 'ArrivalTime_UTC' is tested as 'arrival time utc'.
"""

import re

from mclpq.problem.week.day_names import simplified
from mclpq.readers.vocabulary import TOTAL


def _any_of(words: str) -> re.Pattern[str]:
    """Return the pattern that finds any of these patterns as a whole word."""
    return re.compile(rf"\b(?:{'|'.join(words.split())})\b")


TIME = _any_of(
    r"\w*times? \w*hours? hrs? h hh hod horas? horarios? \w*stamp ts slot interval\w* period\w* faixa franja"
)
DATE = _any_of(r"\w*dates? dt data fecha \w*datetime")
DAY = _any_of(r"days? dias? weekday wday \w*dow dayofweek")
MINUTE = re.compile(r"^(?:minute|minuto|min)$")
YEAR = re.compile(r"^(?:year|yr|ano|anio)$")
MONTH = re.compile(r"^(?:month|mes)$")
DAY_OF_MONTH = re.compile(r"^(?:day|dia|day of month)$")
# A part of the calendar that is longer than a day.
CALENDAR = re.compile(r"^(?!.*\b(?:day|dia)\b).*\b(?:years?|yr|ano|anio|month|mes|week|wk|semana|quarter|trimestre)\b")

# The moment at which someone came, and the moments and spans of time that are something else.
ARRIVAL = _any_of(r"arriv\w* chegada llegada check.?in")
START = _any_of("start from begin inicio desde arrived created")
END = _any_of(r"end\w* to until till finish\w* stop fim fin final ate hasta")
NOT_ARRIVAL = _any_of(
    r"exit\w* depart\w* discharg\w* left leave out checkout closed complet\w* updated modified saida salida alta "
    r"wait\w* espera duration duracao duracion length handl\w* talk birth\w* dob born nascimento nacimiento"
)
# An hour that is labelled by its end.
HOUR_ENDING = _any_of("ending he")

# What is counted, in the surest words and then in words that fit other things too.
VISITS = _any_of(
    "visits arrivals attendances presentations calls patients customers clients visitors people persons footfall "
    "entries tickets contacts transactions orders walk.?ins check.?ins demand "
    "visitas chegadas llegadas atendimentos atenciones consultas chamadas llamadas pacientes utentes clientes "
    "visitantes pessoas personas demanda procura afluencia"
)
COUNT = _any_of(
    r"counts? cnt n total volume freq\w* qty quantity offered value quantidade cantidad contagem conteo valor"
)
# Numbers that count nobody.
NOT_A_COUNT = _any_of(
    r"\w*id ids code codigo key index ref\w* row phone zip postcode age idade edad priority temp\w* price cost amount "
    r"seconds secs? minutes mins? time staff agents servers"
)

# The label of a row or a column that sums up others: 'Total', 'Monday total' or 'Average'.
SUMMARY = re.compile(rf"\b{TOTAL}|\b(?:average|avg|mean|media|promedio)\b|^all(?: days| hours| day| week)?$")

# Where a new word starts in 'arrivalTime'.
_CAMEL_CASE_BREAK = re.compile("(?<=[a-z])(?=[A-Z])")
_WORD = re.compile("[a-z]+")


def header_words(header: str) -> str:
    """Return the words of a header in lower case, with no accents, digits or punctuation."""
    spaced = _CAMEL_CASE_BREAK.sub(" ", header[:100])
    return " ".join(_WORD.findall(simplified(spaced)))


def says(pattern: re.Pattern[str], header: str) -> bool:
    """Return whether a header has one of the words of a pattern."""
    return bool(pattern.search(header_words(header)))
