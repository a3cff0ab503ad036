"""The words that files use for columns, sheets, answers and missing values, in English and some other languages.

A pattern for a header or a sheet is matched against the whole of its `plain` form, so 'Total pop. (2020)' is tested as
'totalpop'. To teach the readers a new header, add it to its role in `_PATTERNS`.
"""

import re
import unicodedata
from functools import lru_cache

# The parts that the patterns are built from. Each is one group of words with one meaning.
_ID = "(id|ids|oid|fid|code|codigo|cod|key|no|index|idx)"
_NAME = "(name|nome|nombre)"
_PLACE = (
    "(node|place|zone|area|tract|block|point|location|city|town|village|district|neighbou?rhood|"
    "municipality|parish|nodo|lugar|local|localidade?|zona|setor|sector|bairro|barrio|cidade|ciudad|"
    "municipio|concelho|freguesia|distrito|comuna|ponto|punto|commune|ville|ort|gemeinde)"
)
_SITE = (
    "(site|facility|candidate|cent(er|re|ro)|store|clinic|hospital|depot|supply|sitio|candidato|"
    "instalacao|instalacion|unidade?)"
)
_CLIENT = "(demand|demanda|demandpoint|customer|client|cliente|incident)"
_FROM = "(from|origin|orig|origem|origen|source|src|start|input|in|tail|de|desde)"
_TO = "(to|destination|dest|destino|target|dst|end|near|head|para|hasta)"
_PEOPLE = (
    "(population|pop|populacao|poblacion|pob|popolazione|bevolkerung|einwohner|inhabitants|habitantes|"
    "habitants|hab|residents|residentes|moradores|people|persons|pessoas|personas|individuos|demand|"
    "demanda|procura)"
)
# Rules out a header whose numbers are not a count: 'popdensity' or 'poppct'.
_NOT_A_SHARE = "(?!.*(dens|pct|perc|share|rate|ratio|taxa|tasa|rank|growth|change|km|sqmi|class))"
_UNIT = "(km|m|mi|miles|met(er|re|ro)s|kilomet(er|re)s|min|mins|minutes|minutos|s|sec|seconds|h|hours)"
_TRIP = "(distance|distancia|dist|time|tempo|tiempo|duration|duracao|duracion|cost|custo|costo|coste)"
_LENGTH = f"(length|len|comprimento|longitud|extensao){_UNIT}?"
# What may follow 'lat' or 'lon': 'latdd', 'latwgs84' or 'lat20'.
_DEGREES = "(dd|deg|degrees|decimal|wgs84|gps|[0-9]{2})?"


def _trip_end(word: str) -> tuple[str, str]:
    """Return the patterns for one end of a trip: first by id, as in 'fromnodeid', and then by name, as in 'origin'."""
    by_id = f"{word}(node|zone|point)?{_ID}|{_ID}{word}"
    by_name = f"{word}(node|zone|point)?{_NAME}?|{_NAME}{word}"
    return by_id, by_name


def _axis(letter: str, words: str, initial: str) -> tuple[str, str]:
    """Return the surer and the less sure pattern for a planar coordinate.

    `letter` is 'x' or 'y', `words` are its names, such as 'easting', and `initial` is short for them.
    """
    grid = "(utm|bng|os|osgb|grid|coord)"
    qualifier = f"({grid}|coords|coordinate|coordenada|point|pos|position|centroid|cent|proj)"

    with_letter = f"{qualifier}?{letter}{qualifier}?(m|km|ft)?"  # 'x', 'pointx' or 'xcoordm'
    with_word = f"({words})(m|km|ft)?"  # 'easting'
    with_qualified_word = f"{qualifier}({words})(1?m)?|({words}){qualifier}"  # 'grideasting' or 'oseast1m'
    with_initial = f"{grid}{initial}|{initial}{grid}"  # 'bnge'
    with_code = f"{letter}(epsg)?[0-9]{{4,5}}(?<!^.(19|20)..)"  # 'x27700', but not the year in 'x2020'
    return f"{with_letter}|{with_word}", f"{with_qualified_word}|{with_initial}|{with_code}"


# For each role, patterns from the surest to the least sure. The first that matches any header decides.
# The roles 'demand' and 'site' are the two ends of a trip or an edge. 'latlon' and 'lonlat' have both in one cell.
_PATTERNS: dict[str, tuple[str, ...]] = {
    "id": (
        "id",
        f"geoid[0-9]*|geocod(e|igo)|identifier|identificador|code|codigo|cod|clave|fips|cvegeo|"
        f"({_PLACE}|{_CLIENT}){_ID}|({_ID}|cd){_PLACE}",
        "node|nodo|osmid|objectid|fid|oid|gid",
        # Any other header that ends or starts as an id does: 'wardcode'.
        "(?!.*(grid|valid|madrid)$).+(id|code)|(id|cod|cd).+",
    ),
    "site_id": (f"{_SITE}{_ID}|{_ID}{_SITE}",),
    "name": (
        f"{_NAME}|nom",
        f"({_PLACE}|{_SITE}){_NAME}|({_NAME}|nm)(d[aeo]l?)?({_PLACE}|{_SITE})|label|namelsad[0-9]*|name[0-9]+",
        f"{_PLACE}|{_SITE}|designacao|(nm|nom)(mun|loc|uf).*",
    ),
    "lat": (
        f"(lat|latitude|latitud|breitengrad){_DEGREES}",
        "(intpt|cent|point|geo|gps|y).*lat[0-9]*|.*latitude?.*",
    ),
    "lon": (
        f"(lon|long|lng|longitude|longitud|langengrad){_DEGREES}",
        "(intpt|cent|point|geo|gps|x).*(lon|long|lng)[0-9]*|.*longitude?.*",
    ),
    "x": _axis("x", "easting|eastings|east|este|leste|rechtswert", initial="e"),
    "y": _axis("y", "northing|northings|north|nrth|norte|hochwert", initial="n"),
    "wkt": ("wkt|wktgeom|geometry|geometria|geom|thegeom|geomwkt|geometrywkt",),
    "population": (
        f"(total|tot|n|num)?{_PEOPLE}(total|tot|residente)?[0-9]*",
        # Any other header that mentions people, unless it ends as an id or a name does: 'firstdemand'.
        f"{_NOT_A_SHARE}(?!.*({_ID}|{_NAME})$)(.*(popula|poblac|demand|habitant|resident).*|pop.*|.*pop[0-9]*)",
        # Other things that are counted, and the US census's codes for the total population.
        "weights?|peso|households|domicilios|hogares|customers|clientes|patients|p0010001|p1001n",
    ),
    "demand": (
        f"({_CLIENT}|{_PLACE}){_ID}|{_ID}({_CLIENT}|{_PLACE})",
        *_trip_end(_FROM),
        f"u|i|(node|id)1|nodea|{_PLACE}",
        "o",
        f"{_CLIENT}{_NAME}?",
    ),
    "site": (*_trip_end(_SITE), *_trip_end(_TO), "v|j|(node|id)2|nodeb", "d"),
    "distance": (
        # 'traveltimemin', 'neardist' or 'km'.
        f"(total|travel|near|network|road|walk|walking|drive|driving)*({_TRIP}(deviagem|deviaje)?(p50)?{_UNIT}?|"
        "minutes|minutos|km|kilomet(er|re)s|met(er|re)s|miles)(?<!networkcost)",
        f"(total)?{_LENGTH}",
        # Any other header that mentions a trip, but not 'district' or 'arrivaltime'.
        "(?!.*(rank|id|departure|arrival)).*(dist(?!ri)|time|tempo|tiempo|durat|minut|cost).*|weight|peso|impedance|d|dij",
    ),
    "status": ("(site)?(status|estado|situacao|situacion|estatus)",),
    "service_rate": ("servicerate|mu|taxade(servico|atendimento)|tasade(servicio|atencion)",),
    "servers": ("(n|num|numberof)?(servers|servidores)",),
    "call_rate": ("callrate|taxadechamadas?|tasadellamadas?",),
    "capacity": (".*(capacity|capacidade?|capacite|kapazitat).*|cap|max(people|patients|demand|load)",),
    "oneway": (
        "(is|osm|tags?)?oneway(street|road|flag|yn|ind|code)?|sentidounico|unicosentido|un(solo)?sentido|unavia|"
        "maounica|unidirec+ional|sensunique|sensounico|einbahn(strasse)?",
    ),
    "latlon": ("lat(itude?)?(and|e|y)?(lon|long|lng|longitude?)|(gps|geo)?(coordinates?|coords?|coordenadas)",),
    "lonlat": ("(lon|long|lng|longitude?)(and|e|y)?lat(itude?)?|xy",),
    "scenario": ("(scenario|cenario|escenario|variant|variante|projection)(id|name)?|year|ano|anio|period|periodo",),
}
PATTERNS = {role: [re.compile(pattern) for pattern in patterns] for role, patterns in _PATTERNS.items()}
ROLES = tuple(_PATTERNS)
# The roles in a table of arrivals, whose words are in `arrivals.words`.
ARRIVAL_ROLES = ("day", "date", "time", "visits")
POSITION_ROLES = ("lat", "lon", "x", "y", "wkt", "latlon", "lonlat")

# A word for a site: 'clinic'.
SITE_WORD = re.compile(_SITE)
# The length of an edge: 'lengthm'.
EDGE_LENGTH = re.compile(_LENGTH)
# A header that suggests a list of edges, such as 'fromnode', or a table of pairs, such as 'originid'.
EDGE_WORDS = re.compile(f"u|v|source|target|tail|head|weight|(from|to|start|end)node(id)?|node[12ab]|{_LENGTH}")
PAIR_WORDS = re.compile(f"({_CLIENT}|{_SITE}|orig|dest|input|near).*|infid|traveltimep?[0-9]*")
# A cell in a row of units below the header: 'km' or 'persons'.
UNIT_WORDS = re.compile(f"{_UNIT}|{_PEOPLE}|deg|degrees|graus|grados|units?|count|geography")

# The names of a sheet or a layer that say what its purpose is.
SHEET_NAMES = {
    "nodes": re.compile(f"({_PLACE}|{_CLIENT}|{_PEOPLE})(s|es)?|nos|cities|locais"),
    "sites": re.compile(f"(candidate)?{_SITE}s?|facilities|instalacoes|instalaciones"),
    "distances": re.compile(f"(travel)?{_TRIP}s?(matrix)?|od(matrix)?|matrix|matriz.*|pairs|pares"),
    "edges": re.compile("edges|edgelist|arcs|links|roads|arestas|aristas|arcos"),
    "scenarios": re.compile("scenarios?|cenarios?|escenarios?"),
    "arrivals": re.compile("arrivals|chegadas|llegadas"),
}

# The ways to say yes and no, as `answer` gives them. An empty cell says no.
TICKS = frozenset("✓✔✅☑√")
_YES = "yes y true t 1 x * sim s si oui ja j v verdadeiro verdadero vrai wahr"
_NO = "no n false f 0 ✗ ✘ ❌ ☐ nao non nein nee falso faux falsch"
YES = TICKS | set(_YES.split())
NO = frozenset(["", *_NO.split()])

# The label of a row that adds up others, in lower case: 'grand total' or 'all areas'.
TOTAL = (
    r"(?:grand |sub-?)?(?:total[ei]?s?|totais|totaal|sum|soma|suma|(?:zwischen|gesamt)?summe|(?:ins)?gesamt|"
    r"ensemble|overall|all (?:areas|places|zones|districts|regions))\b"
)
# A cell that has no value, or no route: '', '--', 'N/A' or 'ZERO_RESULTS'.
MISSING = (
    r"(?i)|-+|—|\.+|na|n/a|#n/a|#n/d|n\.a\.|<na>|nan|null|none|\+?inf|infinity|∞|"
    "unreachable|no[ _]?(?:route|path)(?: found)?|zero_results|(?:route_)?not[ _]found|sem rota|sin ruta"
)

# What a header says in brackets after its first letter: the '(2020)' of 'Population (2020)'.
_REMARK_IN_BRACKETS = re.compile(r"(?<=.)[(\[].*?[)\]]")
_NOT_LETTER_OR_DIGIT = re.compile(r"[\W_]")
# What does not change an answer: the '.0' of '1.0', or the invisible mark that makes a tick an emoji.
_NO_PART_OF_ANSWER = re.compile(r"(?<=[0-9])[.,]0+$|\ufe0f")
# Where a new word starts in 'travelTime'.
_CAMEL_CASE_BREAK = re.compile("(?<=[a-z])(?=[A-Z])")
# The words of a header that state each unit. A 'travel time' that states none is taken to be in minutes.
_UNITS_IN_HEADER = {
    "km": re.compile(r"\b(km|kilomet\w+)\b"),
    "mi": re.compile(r"\b(mi|miles)\b"),
    "m": re.compile(r"\b(m|met(er|re|ro)s)\b"),
    "s": re.compile(r"\b(s|secs?|seconds|segundos)\b"),
    "h": re.compile(r"\b(h|hours|horas)\b"),
    "min": re.compile(r"\b(mins?|minut\w+)\b|(travel|walk|drive) ?time|tempo|tiempo"),
}
# A word of a header that says whether it is about a time or a length.
_MEASURE_IN_HEADER = re.compile(r"(?P<time>time|ti?empo|temps|zeit|dauer|\bdur|minut|\b(tt|eta)\b)|dist|length")
# How much of a header, and how many cells of a row, are looked at. These keep a huge file from slowing the patterns.
_MOST_HEADER_CHARACTERS = 100
_MOST_HEADER_CELLS = 200


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Return a header in lower case, without accents, spaces, punctuation or a remark in brackets."""
    with_accents_apart = unicodedata.normalize("NFKD", text[:_MOST_HEADER_CHARACTERS])
    without_remark = _REMARK_IN_BRACKETS.sub("", with_accents_apart.casefold())
    return _NOT_LETTER_OR_DIGIT.sub("", without_remark)


def answer(cell: str) -> str:
    """Return a cell as a word to look up in `YES`, `NO` and the like. A mark for a missing value gives ''."""
    cell = _NO_PART_OF_ANSWER.sub("", cell)
    if re.fullmatch(MISSING, cell):
        return ""
    if cell == "-1":
        return cell  # Its plain form would be '1', which can mean the opposite.
    return plain(cell) or cell  # A tick or a star has no plain form.


def suggests(header: str, role: str) -> bool:
    """Return whether a header matches any of the patterns of a role."""
    word = plain(header)
    return any(pattern.fullmatch(word) for pattern in PATTERNS[role])


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    """Return the first of `ROLES` that a header suggests, or None."""
    return next((role for role in ROLES if suggests(header, role)), None)


def count_roles(cells: list[str]) -> int:
    """Return how many different roles the cells of a row name. Two or more mark a header."""
    with_letters = [cell for cell in cells[:_MOST_HEADER_CELLS] if any(map(str.isalpha, cell))]
    roles = {role_of(cell) for cell in with_letters}
    return len(roles - {None})


def is_named_for(purpose: str, name: str) -> bool:
    """Return whether the name of a sheet or a layer says that it serves a purpose, as 'Clinics' does for 'sites'."""
    return purpose in SHEET_NAMES and bool(SHEET_NAMES[purpose].fullmatch(plain(name)))


def unit_of(header: str) -> str:
    """Return the unit that the header of a distance column states or implies, such as 'km' or 'min', or ''."""
    spaced = _CAMEL_CASE_BREAK.sub(" ", header).lower()
    words = " ".join(re.findall("[a-z]+", spaced))

    # Of 'time' and 'distance', the later word says what is measured. The m of a time is minutes.
    measures = list(_MEASURE_IN_HEADER.finditer(words))
    is_time = bool(measures and measures[-1]["time"])
    if is_time:
        words = re.sub(r"\bm\b", "min", words)

    for unit, pattern in _UNITS_IN_HEADER.items():
        if pattern.search(words) and not (is_time and unit in ("km", "mi", "m")):
            return unit
    return ""
