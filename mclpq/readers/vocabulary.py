"""The words that files use for columns, sheets, statuses and missing values."""

import re
import unicodedata
from functools import lru_cache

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
_SHARE = "(?!.*(dens|pct|perc|share|rate|ratio|taxa|tasa|rank|growth|change|km|sqmi|class))"
_UNIT = "(km|m|mi|miles|met(er|re|ro)s|kilomet(er|re)s|min|mins|minutes|minutos|s|sec|seconds|h|hours)"
_TRIP = "(distance|distancia|dist|time|tempo|tiempo|duration|duracao|duracion|cost|custo|costo|coste)"
_LENGTH = f"(length|len|comprimento|longitud|extensao){_UNIT}?"
_DEGREES = "(dd|deg|degrees|decimal|wgs84|gps|[0-9]{2})?"


def _end(word: str) -> tuple[str, ...]:
    return f"{word}(node|zone|point)?{_ID}|{_ID}{word}", f"{word}(node|zone|point)?{_NAME}?|{_NAME}{word}"


def _axis(letter: str, words: str) -> tuple[str, ...]:
    grid = "(utm|bng|os|osgb|grid|coord)"
    around = f"({grid}|coords|coordinate|coordenada|point|pos|position|centroid|cent|proj)"
    return (
        f"{around}?{letter}{around}?(m|km|ft)?|({words})(m|km|ft)?",
        f"{around}({words})(1?m)?|({words}){around}|{grid}{words[0]}|{words[0]}{grid}|{letter}(epsg)?[0-9]{{4,5}}(?<!^.(19|20)..)",
    )


# For each role, patterns from the surest to the least sure. The first that matches any header decides.
_PATTERNS: dict[str, tuple[str, ...]] = {
    "id": (
        "id",
        f"geoid[0-9]*|geocod(e|igo)|identifier|identificador|code|codigo|cod|clave|fips|cvegeo|"
        f"({_PLACE}|{_CLIENT}){_ID}|({_ID}|cd){_PLACE}",
        "node|nodo|osmid|objectid|fid|oid|gid",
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
    "x": _axis("x", "easting|eastings|east|este|leste|rechtswert"),
    "y": _axis("y", "northing|northings|north|nrth|norte|hochwert"),
    "wkt": ("wkt|wktgeom|geometry|geometria|geom|thegeom|geomwkt|geometrywkt",),
    "population": (
        f"(total|tot|n|num)?{_PEOPLE}(total|tot|residente)?[0-9]*",
        f"{_SHARE}(?!.*({_ID}|{_NAME})$)(.*(popula|poblac|demand|habitant|resident).*|pop.*|.*pop[0-9]*)",
        "weights?|peso|households|domicilios|hogares|customers|clientes|patients|p0010001|p1001n",
    ),
    "demand": (
        f"({_CLIENT}|{_PLACE}){_ID}|{_ID}({_CLIENT}|{_PLACE})",
        *_end(_FROM),
        f"u|i|(node|id)1|nodea|{_PLACE}",
        "o",
        f"{_CLIENT}{_NAME}?",
    ),
    "site": (*_end(_SITE), *_end(_TO), "v|j|(node|id)2|nodeb", "d"),
    "distance": (
        f"(total|travel|near|network|road|walk|walking|drive|driving)*({_TRIP}(deviagem|deviaje)?(p50)?{_UNIT}?|"
        "minutes|minutos|km|kilomet(er|re)s|met(er|re)s|miles)(?<!networkcost)",
        f"(total)?{_LENGTH}",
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
ROLES = tuple(_PATTERNS)
POSITION_ROLES = ("lat", "lon", "x", "y", "wkt", "latlon", "lonlat")
SITE_WORD = re.compile(_SITE)
PATTERNS = {role: [re.compile(pattern) for pattern in patterns] for role, patterns in _PATTERNS.items()}
EDGE_LENGTH = re.compile(_LENGTH)
EDGE_WORDS = re.compile(f"u|v|source|target|tail|head|weight|(from|to|start|end)node(id)?|node[12ab]|{_LENGTH}")
PAIR_WORDS = re.compile(f"({_CLIENT}|{_SITE}|orig|dest|input|near).*|infid|traveltimep?[0-9]*")
UNIT_WORDS = re.compile(f"{_UNIT}|{_PEOPLE}|deg|degrees|graus|grados|units?|count|geography")
SHEETS = {
    "nodes": re.compile(f"({_PLACE}|{_CLIENT}|{_PEOPLE})(s|es)?|nos|cities|locais"),
    "sites": re.compile(f"(candidate)?{_SITE}s?|facilities|instalacoes|instalaciones"),
    "distances": re.compile(f"(travel)?{_TRIP}s?(matrix)?|od(matrix)?|matrix|matriz.*|pairs|pares"),
    "edges": re.compile("edges|edgelist|arcs|links|roads|arestas|aristas|arcos"),
    "scenarios": re.compile("scenarios?|cenarios?|escenarios?"),
}
TICKS = frozenset("✓✔✅☑√")
_YES = "yes y true t 1 x * sim s si oui ja j v verdadeiro verdadero vrai wahr"
_NO = "no n false f 0 ✗ ✘ ❌ ☐ nao non nein nee falso faux falsch"
YES, NO = TICKS | set(_YES.split()), frozenset(["", *_NO.split()])
TOTAL = (
    r"(?:grand |sub-?)?(?:total[ei]?s?|totais|totaal|sum|soma|suma|(?:zwischen|gesamt)?summe|(?:ins)?gesamt|"
    r"ensemble|overall|all (?:areas|places|zones|districts|regions))\b"
)
MISSING = (
    r"(?i)|-+|—|\.+|na|n/a|#n/a|#n/d|n\.a\.|<na>|nan|null|none|\+?inf|infinity|∞|"
    "unreachable|no[ _]?(?:route|path)(?: found)?|zero_results|(?:route_)?not[ _]found|sem rota|sin ruta"
)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """A header in lower case, without accents, punctuation or a remark in brackets."""
    text = unicodedata.normalize("NFKD", text[:100]).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*?[)\]]", "", text))


def answer(cell: str) -> str:
    """A cell as a word to look up in YES, NO and the like. A mark for a missing value is ''."""
    cell = re.sub(r"(?<=[0-9])[.,]0+$|\ufe0f", "", cell)
    return "" if re.fullmatch(MISSING, cell) else cell if cell == "-1" else plain(cell) or cell


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    """The first role that this header could have."""
    word = plain(header)
    return next((role for role in ROLES if any(p.fullmatch(word) for p in PATTERNS[role])), None)


def count_roles(cells: list[str]) -> int:
    """How many different roles these cells name. Two or more mark a header."""
    return len({role_of(cell) for cell in cells[:200] if any(map(str.isalpha, cell))} - {None})


def unit_of(header: str) -> str:
    """The unit that the header of a distance column states or implies, or ''."""
    words = " ".join(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", header).lower()))
    for unit, pattern in {
        "km": r"\b(km|kilomet\w+)\b",
        "mi": r"\b(mi|miles)\b",
        "m": r"\b(m|met(er|re|ro)s)\b",
        "s": r"\b(s|secs?|seconds|segundos)\b",
        "h": r"\b(h|hours|horas)\b",
        "min": r"\b(mins?|minut\w+)\b|(travel|walk|drive) ?time|tempo|tiempo",
    }.items():
        if re.search(pattern, words):
            return unit
    return ""
